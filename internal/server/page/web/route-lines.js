// The routes on the map.
import { duration } from "./format.js";
import { cutter } from "./geometry.js";
import { label, line } from "./map.js";
import { state } from "./state.js";

/**
 * @param {Route} route the chosen one
 * @param {Route | undefined} former the one that it has replaced
 * @returns {L.Layer[]} from the bottom up
 */
export function routeLayers(route, former) {
  const others = state.routes.filter((other) => other !== route).map((other) => other.points);
  const part = cutter(route.points);
  const approaches = route.waypoints.flatMap(({ lat, lon }, i) => {
    const at = state.places[i];
    return at && !route.stale ? [/** @type {Point[]} */ ([at, [lat, lon]])] : [];
  });
  const jams = ["moderate", "heavy", "severe"].flatMap((grade) => {
    const lines = route.jams.filter((jam) => jam.grade === grade).map(({ from, to }) => part(from, to));
    const lineCap = grade === "severe" ? "round" : "butt"; // so that a short one shows from afar
    return lines.length > 0 ? [line(lines, `jam ${grade}`, { weight: 5, lineCap })] : [];
  });
  return [
    ...others.map((points) => line(points, "other-casing", { weight: 7 })),
    ...others.map((points) => line(points, "other-route", { weight: 4.5 })),
    ...(former && former.way !== route.way
      ? [line(former.points, "former-route", { weight: 2, dashArray: "2 5" })]
      : []),
    line(approaches, "approach", { weight: 3, dashArray: "0 7" }),
    line(route.points, "glow", { weight: 12 }),
    line(route.points, "casing", { weight: 9 }),
    line(route.points, "route", { weight: 5 }),
    ...jams,
    ...route.halts.map(({ at, seconds }) => label(part(at, at)[0], `waits ${duration(seconds)}`, "wait-label", "top")),
  ];
}
