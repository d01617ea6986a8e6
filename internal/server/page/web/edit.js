// Changes to the traffic. Each covers both directions of a road, ends by itself, and says what it did.
import { insist, Refusal } from "./api.js";
import { mainClock } from "./format.js";
import { emit, state } from "./state.js";

const lasts = 30 * 60_000;
const crawl = 1; // km/h

/** @param {Road} road */
const segmentsOf = (road) =>
  road.directions.flatMap(({ nodes }) => nodes.slice(1).map((to, i) => ({ from: nodes[i], to })));

/**
 * The feeds that report speeds on a road, each with its priority.
 * @param {Road} road
 */
const reportersOf = (road) => road.directions.flatMap(({ reporters }) => Object.entries(reporters));

/** @param {object} traffic */
async function publish(traffic) {
  emit("editing");
  /** @type {PublishReply} */
  const reply = await insist("v1/traffic", "Changing the traffic needs the write token.", traffic);
  emit("edit");
  if (reply.rejections.length > 0) throw new Refusal("rejected", reply.rejections[0].message);
  if (reply.superseded === reply.accepted) throw new Refusal("superseded", "The router has newer traffic there.");
}

/** @param {Road} road */
export async function jam(road) {
  const end = state.clock + lasts;
  await publish({
    // Among equal priorities the newest report wins. Speeds from a fleet's pings have at most 0.
    priority: Math.max(1, ...reportersOf(road).map(([, priority]) => priority)),
    speeds: segmentsOf(road).map((segment) => ({ ...segment, kmh: crawl, valid_until: new Date(end) })),
  });
  return `Jammed until ${mainClock.time(end)}, for everyone who uses this router.`;
}

/** @param {Road} road */
export async function unjam(road) {
  const speeds = segmentsOf(road).map((segment) => ({ ...segment, clear: true }));
  for (const [feed, priority] of new Map(reportersOf(road))) await publish({ feed, priority, speeds });
  return "Its live speeds are withdrawn.";
}

/** @param {Road} road */
export async function close(road) {
  const [end, segments] = [state.clock + lasts, segmentsOf(road)];
  // The id is the same from either direction, so closing a road again replaces the closure.
  const [id] = segments.map(({ from, to }) => `map-${from}-${to}`).sort();
  await publish({ closures: [{ id, segments, end: new Date(end) }] });
  return `Closed until ${mainClock.time(end)}, for everyone who uses this router.`;
}

/** @param {Pick<Closure, "id" | "feed" | "kmh">} closure which is a limit if it has a speed */
export async function lift({ id, feed, kmh }) {
  await publish({ feed, [kmh ? "limits" : "closures"]: [{ id, lifted: true }] });
  return `The ${kmh ? "limit" : "closure"} is lifted, on all its roads.`;
}
