// What a file of traffic would do if it were published.
import { find, make, named, note, refill, say } from "./dom.js";
import { capitalized, clockOf, count, counted, facts, isolate, speed } from "./format.js";
import { halo, line, redraw, reveal } from "./map.js";
import { state } from "./state.js";

const section = find("preview", HTMLElement);
const list = find("events", HTMLElement);
const mostListed = 200;

/** The effects in the order in which they are listed, each with its name and its style on the map. */
const effects = new Map([
  ["closure", { noun: "closure", style: "would-close" }],
  ["limit", { noun: "limit", style: "would-slow" }],
  ["lift", { noun: "lift", style: "unused" }],
  ["rejected", { noun: "rejected", style: "refused" }],
  ["ended", { noun: "already ended", style: "unused" }],
  ["skipped", { noun: "skipped", style: "unused" }],
  ["speed", { noun: "speed", style: "would-slow" }],
  ["profile", { noun: "profile", style: "would-slow" }],
  ["turn", { noun: "turn time", style: "would-slow" }],
  ["eta_error", { noun: "ETA error", style: "unused" }],
]);
const untaken = ["rejected", "ended", "skipped"];

/** @type {Record<string, string | undefined>} */
const reasons = { off_map: "not on this map", no_effect: "it closes and slows nothing", stale: "too old" };

/** @param {Record<string, number | undefined>} counts */
function summary(counts) {
  const all = [...effects].flatMap(([effect, { noun }]) =>
    counts[effect] ? [{ effect, noun, n: counts[effect] }] : [],
  );
  const taken = all.filter(({ effect }) => !untaken.includes(effect)).map(({ n, noun }) => counted(n, noun));
  const left = all.filter(({ effect }) => untaken.includes(effect)).map(({ n, noun }) => `${count(n)} ${noun}`);
  const outcome =
    taken.length > 0 ? `Publishing it would give ${taken.join(", ")}.` : "Publishing it would add nothing.";
  return outcome + (left.length > 0 ? ` Left out: ${left.join(", ")}.` : "");
}

/** @param {FileEvent} event */
function termsOf({ effect, kmh, start, end }) {
  const when = (/** @type {string} */ time) => clockOf(time).when(Date.parse(time), state.clock);
  const what = capitalized(effects.get(effect)?.noun ?? effect) + (kmh === null ? "" : ` ${speed(kmh)}`);
  return facts(what, [start && `from ${when(start)}`, end && `until ${when(end)}`].filter(Boolean).join(" "));
}

/**
 * The roads that an event matches, or else its own shape. A point becomes a line of no length, which shows as a dot.
 * @param {FileEvent} event
 */
const linesOf = ({ roads, shape }) =>
  roads.length > 0 ? roads : shape.map((points) => (points.length === 1 ? [points[0], points[0]] : points));

/**
 * @param {L.Map} map
 * @param {L.LayerGroup} parent
 * @returns {(traffic: DroppedFile["traffic"]) => void}
 */
export function startPreview(map, parent) {
  const layer = L.layerGroup().addTo(parent);
  const mark = halo(map).remove().addTo(parent);

  /** @param {FileEvent} event */
  function item(event) {
    const { id, description, cause, line } = event;
    const onclick = () => {
      mark.setLatLngs(linesOf(event));
      reveal(map, linesOf(event).flat());
    };
    const content = [
      make("strong", {}, named(description || id || `Line ${line}`)),
      make("span", {}, termsOf(event)),
      note(facts(description && id && isolate(id), (description || id) && `line ${line}`, reasons[cause] ?? cause)),
    ];
    return make("li", {}, make("button", { className: "entry", onclick }, ...content));
  }

  return (traffic) => {
    const groups = [...effects].map(([effect, { style }]) => ({
      style,
      events: traffic?.events.filter((event) => event.effect === effect) ?? [],
    }));
    const events = groups.flatMap((group) => group.events);
    section.hidden = !traffic;
    mark.setLatLngs([]);
    redraw(
      layer,
      groups.toReversed().flatMap(({ style, events }) => {
        const lines = events.flatMap(linesOf);
        if (lines.length === 0) return [];
        return [line(lines, "glow", { pane: "file", weight: 9 }), line(lines, style, { pane: "file", weight: 6 })];
      }),
    );
    refill(list, events.slice(0, mostListed).map(item));
    if (!traffic) return;
    const total = Object.values(traffic.counts).reduce((sum, n) => sum + n, 0);
    const cut =
      total > mostListed ? ` Of its entries, ${mostListed} are listed and ${count(events.length)} drawn.` : "";
    say(find("preview-summary", HTMLElement), summary(traffic.counts));
    say(find("preview-message", HTMLElement), `Nothing has been published.${cut}`);
    reveal(map, events.flatMap(linesOf).flat());
  };
}
