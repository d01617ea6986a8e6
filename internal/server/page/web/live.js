// Asks the router every second for its clock, the version of its traffic, and the vehicles in view.
import { ask, Refusal } from "./api.js";
import { find, say } from "./dom.js";
import { count, mainClock } from "./format.js";
import { emit, state } from "./state.js";

const pulse = find("pulse", HTMLElement);
const [period, patience] = [1000, 15_000];
/** Traffic is shown again at most so often, and at least so often, since it also changes with the time. */
const [soonest, latest] = [2000, 30_000];

/** @param {number} ms */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * @param {L.Map} map
 * @param {MapInfo} info
 * @param {(vehicles: Live["vehicles"]) => void} showFleet
 */
export async function follow(map, info, showFleet) {
  let shown = { version: -1, at: performance.now() };
  for (;;) {
    const next = sleep(period);
    try {
      if (!document.hidden) {
        const view = map.getBounds().pad(0.2);
        const corner = (/** @type {L.LatLng} */ { lat, lng }) => [clamp(lat, 90), clamp(lng, 180)];
        const path = `page/live?south_west=${corner(view.getSouthWest())}&north_east=${corner(view.getNorthEast())}`;
        /** @type {Live} */
        const live = await ask(path, { signal: AbortSignal.timeout(patience) });
        if (live.map !== info.id) return location.reload();
        state.clock = live.clock_ms;
        const fleet = live.fleet > 0 ? ` · ${count(live.fleet)} vehicle${live.fleet > 1 ? "s" : ""}` : "";
        say(pulse, mainClock.dayAndTime(live.clock_ms) + fleet);
        for (const key of document.querySelectorAll("#legend .fleet")) key.toggleAttribute("hidden", !fleet);
        showFleet(live.vehicles);
        emit("tick");
        if (performance.now() - shown.at > (live.version === shown.version ? latest : soonest)) {
          shown = { version: live.version, at: performance.now() };
          emit("traffic");
        }
      }
    } catch (error) {
      if (error instanceof Refusal && error.code === "unauthorized") return location.reload();
      say(
        pulse,
        new Error(error instanceof Refusal && error.code !== "unreachable" ? "The router is busy" : "Not connected"),
      );
      shown.version = -1;
    }
    await next;
  }
}

/** @type {(degrees: number, limit: number) => number} */
const clamp = (degrees, limit) => Math.min(Math.max(degrees, -limit), limit);
