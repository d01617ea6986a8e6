// The card of the chosen road: its travel-time function, what sets that, and the buttons that change it.
import { ask, Refusal, withQuery } from "./api.js";
import { drawChart } from "./chart.js";
import { dim, find, make, note, onChoice, option, refill, say } from "./dom.js";
import { close, jam, lift, unjam } from "./edit.js";
import { ago, clockIn, distance, duration, facts, isolate, quoted, speed } from "./format.js";
import { halo } from "./map.js";
import { heedsSpeeds } from "./options.js";
import { Query } from "./query.js";
import { departAt, on, state, update } from "./state.js";
import { kindOf, termsOf } from "./wording.js";

/** @import { Clock } from "./format.js" */

const card = find("road", HTMLElement);
const body = find("road-body", HTMLElement);
const directions = find("road-directions", HTMLElement);
const message = find("road-message", HTMLElement);
const compass = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

/** @param {Direction} direction */
function heading({ line }) {
  const [[lat, lon], last] = [line[0], line[line.length - 1]];
  const [toLat, toLon] = last[0] === lat && last[1] === lon ? line[1] : last;
  const angle = Math.atan2((toLon - lon) * Math.cos((lat * Math.PI) / 180), toLat - lat);
  return `Going ${compass[(Math.round((angle * 4) / Math.PI) + 8) % 8]}`;
}

/**
 * The direction that the user is likely to mean: a closed one, or else that which the chosen route drives.
 * @param {Direction[]} ways
 */
function likelyDirection(ways) {
  const hops = (/** @type {Point[]} */ points) =>
    points.slice(1).map((to, i) => [...points[i], ...to].map((d) => d.toFixed(5)).join());
  const driven = new Set(hops(state.route?.points ?? []));
  const ranks = ways.map((way) => (way.live_s[0] === null ? 2 : 0) + Number(hops(way.line).some((h) => driven.has(h))));
  return ranks.indexOf(Math.max(...ranks));
}

/**
 * Says which feeds set a road's speed, and how long ago.
 * @param {Direction} direction
 * @param {Clock} clock
 */
function speedItems({ reports, profiles }, clock) {
  const items = reports.map(({ feed, kmh, observed_ms, until_ms, reported, leading }) => {
    const what = make("span", {}, make("strong", {}, speed(kmh)), ` from the feed ${quoted(feed)}`);
    const about = facts(
      ago(state.clock - observed_ms),
      `until ${clock.when(until_ms, state.clock)}`,
      reported < 1 && "on a part of the road",
      leading < reported && (leading > 0 ? "partly outranked" : "outranked"),
    );
    return make("li", { className: leading > 0 ? "" : "outranked" }, make("div", {}, what, note(about)));
  });
  if (items.length > 0 || !heedsSpeeds()) return items;
  const source = profiles.length > 0 ? `the profile of the feed ${profiles.map(quoted).join(" and ")}` : "the map";
  return [make("li", {}, note(`No live speed. Its speed comes from ${source}.`))];
}

/**
 * @param {Direction[]} ways
 * @param {Clock} clock
 */
function closureItems(ways, clock) {
  const keyOf = (/** @type {Closure} */ { id, feed, kmh }) => JSON.stringify([id, feed, kmh]);
  const distinct = new Map(ways.flatMap((way) => way.closures).map((closure) => [keyOf(closure), closure]));
  return [...distinct].map(([key, closure]) => {
    const { id, feed, description } = closure;
    const holds = ways.filter((way) => way.closures.some((other) => keyOf(other) === key));
    const about = facts(
      holds.length < ways.length && `${heading(holds[0])} only`,
      description && isolate(description),
      isolate(id),
      `feed ${isolate(feed)}`,
    );
    const onclick = async () => (await lift(closure)) && card.focus();
    const button = make("button", { onclick, ariaLabel: `Lift the ${kindOf(closure)} ${isolate(id)}` }, "Lift");
    return make("li", {}, make("div", {}, make("strong", {}, termsOf(closure, clock)), note(about)), button);
  });
}

/**
 * @param {Road} road
 * @param {number} chosen
 */
function showRoad({ time_zone, start_ms, step_ms, directions: ways }, chosen) {
  const clock = clockIn(time_zone);
  const { length_m, free_flow_s, live_s, predicted_s } = ways[chosen];
  say(
    find("road-facts", HTMLElement),
    facts(
      distance(length_m) + (ways.length === 1 ? " one-way" : ""),
      `${live_s[0] === null ? "closed" : duration(live_s[0])} now`,
      `${duration(free_flow_s)} when empty`,
    ),
  );
  refill(directions, ways.length > 1 ? ways.map((way, i) => option("direction", i, chosen, heading(way))) : []);
  refill(find("road-closures", HTMLElement), closureItems(ways, clock));
  refill(find("road-speeds", HTMLElement), speedItems(ways[chosen], clock));
  /** @type {(style: string, values: (number | null)[]) => import("./chart.js").Curve} */
  const curve = (style, values) => ({ style, points: values.map((seconds, i) => [start_ms + i * step_ms, seconds]) });
  const curves = [curve("usual", predicted_s), curve("now", live_s)];
  drawChart(find("road-chart", SVGSVGElement), curves, clock, state.departure ?? undefined);
  find("jam", HTMLElement).hidden = !heedsSpeeds();
  find("unjam", HTMLElement).hidden = ways.every((way) => way.reports.length === 0);
}

/**
 * Moves the map if the card lies over a point.
 * @param {L.Map} map
 * @param {Point} at
 */
function uncover(map, at) {
  const [stage, cover, margin] = [map.getContainer().getBoundingClientRect(), card.getBoundingClientRect(), 30];
  const { x, y } = map.latLngToContainerPoint(at).add([stage.left, stage.top]);
  if (cover.left > stage.left && x > cover.left && y < cover.bottom) map.panBy([x - cover.left + margin, 0]);
}

/**
 * @param {L.Map} map
 * @returns {(at: Point, closedWithin?: number) => void} chooses the nearest road, or a closed one within so many metres
 */
export function startRoad(map) {
  const mark = halo(map);
  const query = new Query(askRoad, show);
  /** The click that has yet to be placed on a road. @type {{at: Point, closedWithin: number} | undefined} */
  let click;
  /** Why the last button did nothing. @type {unknown} */
  let refusal;

  /** @param {AbortSignal} signal */
  async function askRoad(signal) {
    const at = state.road;
    if (!at) return undefined;
    const closed_within = click?.at === at ? click.closedWithin : 0;
    /** @type {Road} */
    const road = await ask(withQuery("page/road", { at, closed_within, closed_at: departAt() }), { signal });
    signal.throwIfAborted();
    road.directions.sort((a, b) => (String(a.nodes) < String(b.nodes) ? -1 : 1));
    // From now on it is this road, whatever opens or closes around it.
    state.road = [Number(road.at[0].toFixed(7)), Number(road.at[1].toFixed(7))];
    const known = state.direction !== null && state.direction < road.directions.length;
    if (!known) update({ direction: likelyDirection(road.directions) });
    return road;
  }

  function show() {
    const [road, chosen] = [query.value, state.direction ?? 0];
    card.hidden = !state.road;
    body.hidden = !road;
    dim(body, query.stale);
    mark.setLatLngs(road?.directions.at(chosen)?.line ?? []);
    say(find("road-name", HTMLElement), road ? road.name || "Unnamed road" : "Road");
    say(message, query.error ?? refusal ?? (road ? "" : "Asking the router…"));
    if (!road) return;
    showRoad(road, Math.min(chosen, road.directions.length - 1));
    if (click) uncover(map, click.at);
    click = undefined;
  }

  /** @param {(road: Road) => Promise<void>} change */
  async function press(change) {
    if (query.value) refusal = await change(query.value).catch((error) => error);
    show();
  }

  find("jam", HTMLElement).onclick = () => press(jam);
  find("close", HTMLElement).onclick = () => press(close);
  find("unjam", HTMLElement).onclick = () => press(unjam).then(() => card.focus());
  find("road-dismiss", HTMLElement).onclick = () => {
    update({ road: null, direction: null });
    map.getContainer().focus();
  };
  onChoice(directions, (value) => update({ direction: Number(value) }));
  on(["road", "edit"], () => (refusal = undefined));
  on(["back"], () => {
    if (refusal instanceof Refusal && refusal.passing) refusal = undefined;
  });
  on(["road"], () => query.reset());
  on(["edit"], () => query.restart());
  on(["departure", "direction", "tick"], show);
  return (at, closedWithin = 0) => {
    click = { at, closedWithin };
    update({ road: at, direction: null });
  };
}
