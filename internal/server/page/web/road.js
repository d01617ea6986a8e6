// The chosen road: its travel-time function, its closures, and the buttons that change them.
import { ask } from "./api.js";
import { drawChart } from "./chart.js";
import { find, make, onChoice, option, refill, say } from "./dom.js";
import { close, jam, lift, unjam } from "./edit.js";
import { clockIn, distance, duration, isolate } from "./format.js";
import { Job } from "./job.js";
import { line } from "./map.js";
import { on, state } from "./state.js";

const card = find("road", HTMLElement);
const directions = find("road-directions", HTMLElement);
const closures = find("road-closures", HTMLElement);
const message = find("road-message", HTMLElement);
const compass = ["North", "North-east", "East", "South-east", "South", "South-west", "West", "North-west"];

/** @param {Direction} direction */
function heading({ line }) {
  const [[lat, lon], last] = [line[0], line[line.length - 1]];
  const [toLat, toLon] = last[0] === lat && last[1] === lon ? line[1] : last;
  const angle = Math.atan2((toLon - lon) * Math.cos((lat * Math.PI) / 180), toLat - lat);
  return `Going ${compass[(Math.round((angle * 4) / Math.PI) + 8) % 8].toLowerCase()}`;
}

/**
 * Whether the chosen route drives a part of a road in this direction.
 * @param {Direction} direction
 */
function onRoute({ line }) {
  const hops = (/** @type {Point[]} */ points) =>
    points.slice(1).map((to, i) => [...points[i], ...to].map((d) => d.toFixed(5)).join());
  const driven = new Set(hops(state.route));
  return hops(line).some((hop) => driven.has(hop));
}

/**
 * Moves a click on the chosen route's line onto that very road, and not onto one beside it.
 * @param {L.Map} map
 * @param {Point} point
 * @returns {Point | undefined}
 */
function nearRoute(map, point) {
  const [click, corners] = [map.project(point), state.route.map((corner) => map.project(corner))];
  let [best, pixels] = [-1, 9];
  for (let i = 1; i < corners.length; i++) {
    const gap = L.LineUtil.pointToSegmentDistance(click, corners[i - 1], corners[i]);
    if (gap < pixels) [best, pixels] = [i, gap];
  }
  if (best < 0) return undefined;
  const { lat, lng } = map.unproject(corners[best - 1].add(corners[best]).divideBy(2));
  return [lat, lng];
}

/**
 * Tells a closure or a limit from all others, and is what lifting it takes.
 * @param {Closure} closure
 */
const keyOf = ({ id, feed, kmh }) => JSON.stringify({ id, feed, kmh });

/**
 * @param {Closure} closure
 * @param {import("./format.js").Clock} clock
 */
function closureItem(closure, { dayAndTime }) {
  const { id, feed, description, kmh, start_ms, end_ms, partial } = closure;
  const terms = [
    kmh ? `${kmh} km/h` : "Closed",
    partial && (kmh ? "at times" : "at times or for some vehicles"),
    start_ms > state.clock + 60_000 && `from ${dayAndTime(start_ms)}`,
    end_ms ? `until ${dayAndTime(end_ms)}` : "until lifted",
  ];
  const text = make("span", {}, `${terms.filter(Boolean).join(" ")}: `, make("bdi", {}, id));
  if (feed !== "default") text.append(", feed ", make("bdi", {}, feed));
  if (description) text.append(" · ", make("bdi", {}, description));
  return make("li", {}, text, make("button", { value: keyOf(closure), ariaLabel: `Lift ${isolate(id)}` }, "Lift"));
}

/**
 * @param {L.Map} map
 * @returns {(at: Point) => void} chooses the road nearest to a point
 */
export function startRoad(map) {
  const halo = line([], "chosen", { pane: "chosen", weight: 22, opacity: 0.35 }).addTo(map);
  /** @type {Point | undefined} */
  let at;
  /** @type {Road | undefined} */
  let road;
  let chosen = 0;

  function show() {
    card.hidden = !at;
    for (const part of card.querySelectorAll("fieldset, svg, ul, .key, .row")) part.toggleAttribute("hidden", !road);
    halo.setLatLngs(road?.directions[chosen].line ?? []);
    say(find("road-name", HTMLElement), road ? road.name || "Unnamed road" : "Road");
    if (!road) return say(find("road-facts", HTMLElement), "");
    const { start_ms, step_ms, directions: ways } = road;
    const clock = clockIn(road.time_zone);
    const { length_m, free_flow_s, live_s, predicted_s } = ways[chosen];
    const facts = [
      [distance(length_m), ways.length === 1 && "one-way"].filter(Boolean).join(" "),
      `${live_s[0] === null ? "closed" : duration(live_s[0])} now`,
      `${duration(free_flow_s)} empty`,
    ];
    say(find("road-facts", HTMLElement), facts.join(" · "));
    refill(directions, ways.length > 1 ? ways.map((way, i) => option("direction", i, chosen, heading(way))) : []);
    /** @type {(style: string, values: (number | null)[]) => import("./chart.js").Curve} */
    const curve = (style, values) => ({ style, points: values.map((seconds, i) => [start_ms + i * step_ms, seconds]) });
    drawChart(
      find("road-chart", SVGSVGElement),
      [curve("usual", predicted_s), curve("now", live_s)],
      clock,
      state.departure ?? undefined,
    );
    const distinct = new Map(ways.flatMap((way) => way.closures).map((closure) => [keyOf(closure), closure]));
    const items = [...distinct.values()].map((closure) => closureItem(closure, clock));
    refill(closures, items);
    find("unjam", HTMLElement).hidden = !ways.some((way) => way.reported_until_ms);
  }

  const job = new Job(
    async (signal) => {
      if (!at) return;
      /** @type {Road} */
      const reply = await ask(`page/road?at=${at}`, { signal });
      const first = !road;
      if (first) chosen = Math.max(0, reply.directions.findIndex(onRoute));
      road = reply;
      show();
      if (first) card.scrollIntoView({ block: "nearest" });
    },
    (error) => {
      show();
      say(message, error);
    },
  );

  /** @param {Point} [point] */
  function choose(point) {
    [at, road] = [point, undefined];
    say(message, "");
    if (!at) show();
    job.restart();
  }

  /** @param {(road: Road) => Promise<string>} change */
  const edit = async (change) => road && say(message, await change(road).catch((error) => error));

  find("jam", HTMLElement).onclick = () => edit(jam);
  find("close", HTMLElement).onclick = () => edit(close);
  find("unjam", HTMLElement).onclick = () => edit(unjam).then(() => find("jam", HTMLElement).focus());
  closures.onclick = ({ target }) => {
    if (target instanceof HTMLButtonElement)
      edit(() => lift(JSON.parse(target.value))).then(() => find("close", HTMLElement).focus());
  };
  find("road-dismiss", HTMLElement).onclick = () => {
    choose();
    map.getContainer().focus();
  };
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Escape" && choose());
  onChoice(directions, (value) => {
    chosen = Number(value);
    show();
  });
  on(["departure"], show);
  on(["edit"], () => job.restart());
  on(["traffic"], () => job.refresh());
  return (point) => choose(nearRoute(map, point) ?? point);
}
