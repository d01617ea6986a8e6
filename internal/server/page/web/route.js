// What the page works out from one route.
import { pointsOf } from "./geometry.js";

const jamGrades = ["moderate", "heavy", "severe"];

/** @param {RawRoute} route */
export const stepsOf = (route) => route.legs.flatMap((leg) => leg.steps);

/**
 * A short name for a line, by which a route is known again in a later answer and in a link.
 * @param {Point[]} points
 */
function wayOf(points) {
  let hash = 0x811c9dc5; // FNV-1a
  for (const degrees of points.flat()) hash = Math.imul(hash ^ Math.round(degrees * 1e5), 0x01000193);
  return (hash >>> 0).toString(36);
}

/**
 * Names the road on which a route drives furthest, among those that no better route is named for.
 * @param {RawRoute} route
 * @param {Set<string>} used
 */
function mainRoad(route, used) {
  /** @type {Map<string, number>} */
  const metres = new Map();
  for (const step of stepsOf(route)) {
    const name = step.name || step.ref;
    if (name && !used.has(name)) metres.set(name, (metres.get(name) ?? 0) + step.distance_m);
  }
  const [name] = [...metres].sort((a, b) => b[1] - a[1])[0] ?? [""];
  used.add(name);
  return name;
}

/**
 * Finds where a route is slow, and where it stands, as shares of its length.
 * @param {RawRoute} route
 */
function holdUps(route) {
  const stretches = route.legs.flatMap((leg) => leg.stretches ?? []);
  const length = stretches.reduce((sum, stretch) => sum + stretch.distance_m, 0) || 1;
  /** @type {Pick<Route, "jams" | "halts">} */
  const { jams, halts } = { jams: [], halts: [] };
  let from = 0;
  for (const { distance_m, congestion: grade, wait_s } of stretches) {
    const [to, last] = [from + distance_m / length, jams.at(-1)];
    if (wait_s > 0) halts.push({ at: from, seconds: wait_s });
    if (last?.grade === grade && last.to === from) last.to = to;
    else if (jamGrades.includes(grade)) jams.push({ grade, from, to });
    from = to;
  }
  return { jams, halts };
}

/**
 * @param {RouteReply} reply
 * @returns {Route[]}
 */
export function routesOf({ routes, waypoints }) {
  const used = new Set([""]);
  return routes.map((route) => {
    const points = pointsOf(route.geojson.coordinates);
    const via = mainRoad(route, used);
    return { ...route, ...holdUps(route), points, waypoints, via, way: wayOf(points), stale: false };
  });
}
