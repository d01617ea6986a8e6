// The traces of a GPS file, of which the chosen one is matched to the roads.
import { ask } from "./api.js";
import { dim, find, make, refill, say } from "./dom.js";
import { count, counted, distance, duration, facts, isolate, mainClock } from "./format.js";
import { pointsOf } from "./geometry.js";
import { line, redraw, reveal } from "./map.js";
import { roadOptions } from "./options.js";
import { Query } from "./query.js";
import { on, state } from "./state.js";

const section = find("traces", HTMLElement);
const choice = find("trace", HTMLSelectElement);
const message = find("trace-message", HTMLElement);
const drives = find("drives", HTMLElement);

/** @type {Record<string, string | undefined>} */
const splits = { time_gap: "after a pause", off_map: "after leaving the roads", no_route: "after a jump" };

/** @param {Trace} trace */
const nameOf = ({ vehicle, pings }) =>
  facts(isolate(vehicle), counted(pings.length, "ping"), pings[0].time && mainClock.when(pings[0].time, state.clock));

/**
 * @param {Trace} trace
 * @param {MatchReply} match
 */
function summary({ pings }, { points, matchings }) {
  if (matchings.length === 0) return "The trace follows no road of this map.";
  const matched = points.filter((point) => !point.dropped).length;
  const metres = matchings.reduce((sum, drive) => sum + drive.distance_m, 0);
  return `${count(matched)} of ${counted(pings.length, "ping")} are matched, to ${distance(metres)} of road.`;
}

/**
 * A line of no length shows as a dot.
 * @param {Trace["pings"]} pings
 * @param {string} style
 */
function dots(pings, style) {
  const lines = pings.map(({ lat, lon }) => Array(2).fill([lat, lon]));
  return [line(lines, "glow", { pane: "file", weight: 8 }), line(lines, style, { pane: "file", weight: 5 })];
}

/**
 * @param {L.Map} map
 * @param {L.LayerGroup} parent
 * @returns {(traces: Trace[] | undefined) => void}
 */
export function startTraces(map, parent) {
  const layer = L.layerGroup().addTo(parent);
  /** @type {Trace[]} */
  let traces = [];
  const chosen = () => traces.at(choice.selectedIndex);
  const query = new Query(askMatch, show, Infinity); // a match reads no traffic

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<MatchReply | undefined>}
   */
  async function askMatch(signal) {
    const pings = chosen()?.pings;
    return (
      pings && ask("v1/match", { body: { ...roadOptions(), avoid: undefined, pings, geometry: "geojson" }, signal })
    );
  }

  /** @param {MatchReply["matchings"][0]} drive */
  function driveItem({ distance_m, duration_s, confidence, split, illegal, geojson }) {
    const title = make("strong", {}, facts(distance(distance_m), duration_s && duration(duration_s)));
    const about = facts(
      `${Math.round(100 * confidence)}% sure`,
      split && splits[split],
      illegal && "breaks a rule of the map",
    );
    const onclick = () => reveal(map, pointsOf(geojson.coordinates));
    return make("li", {}, make("button", { className: "entry", onclick }, title, make("span", {}, about)));
  }

  function show() {
    const [trace, match] = [chosen(), query.value];
    section.hidden = !trace;
    if (!trace) return redraw(layer, []);
    const lines = match?.matchings.map(({ geojson }) => pointsOf(geojson.coordinates)) ?? [];
    const isDropped = (/** @type {unknown} */ _, /** @type {number} */ i) => match?.points[i].dropped;
    redraw(layer, [
      line(lines, "glow", { pane: "file", weight: 10 }),
      line(lines, "matched", { pane: "file", weight: 6 }),
      ...dots(
        trace.pings.filter((ping, i) => !isDropped(ping, i)),
        "ping",
      ),
      ...dots(trace.pings.filter(isDropped), "refused"),
    ]);
    refill(drives, match?.matchings.map(driveItem) ?? []);
    dim(drives, query.stale);
    say(message, query.error ?? (match ? summary(trace, match) : "Matching…"));
  }

  function choose() {
    query.reset();
    reveal(map, chosen()?.pings.map(({ lat, lon }) => [lat, lon]) ?? []);
  }

  choice.onchange = choose;
  on(["options"], () => query.restart());
  return (all = []) => {
    traces = all;
    choice.replaceChildren(...traces.map((trace) => make("option", {}, nameOf(trace))));
    choose();
  };
}
