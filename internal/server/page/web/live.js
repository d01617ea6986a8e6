// Asks the router every second for its clock, the version of its traffic, and the vehicles in view.
import { ask, Refusal } from "./api.js";
import { find, say } from "./dom.js";
import { counted, mainClock, minute } from "./format.js";
import { emit, state } from "./state.js";

const pulse = find("pulse", HTMLElement);
const [period, slow, patience] = [1000, 4000, 15_000];
/** Traffic is shown again at most so often, and at least so often, since it also changes with the time. */
const [soonest, latest] = [1500, 15_000];

/** @param {number} ms */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Says why nothing on the page can be relied on, and dims it all.
 * @param {string} why
 */
function showSilence(why) {
  say(pulse, new Error(why));
  document.body.classList.add("silent");
}

/** @param {Live} live */
function showPulse({ clock_ms, fleet }) {
  say(pulse, mainClock.dayAndTime(clock_ms));
  pulse.dataset.fleet = fleet > 0 ? ` · ${counted(fleet, "vehicle")}` : "";
  document.body.classList.remove("silent");
  for (const key of document.querySelectorAll("#legend .fleet")) key.toggleAttribute("hidden", fleet === 0);
}

/** @param {L.Map} map */
function pathFor(map) {
  const view = map.getBounds().pad(0.2);
  const corner = (/** @type {L.LatLng} */ { lat, lng }) => [clamp(lat, 90), clamp(lng, 180)];
  return `page/live?south_west=${corner(view.getSouthWest())}&north_east=${corner(view.getNorthEast())}`;
}

/**
 * @param {L.Map} map
 * @param {MapInfo} info
 * @param {(vehicles: Live["vehicles"]) => void} showFleet
 */
export async function follow(map, info, showFleet) {
  let shown = { router: "", version: -1, at: 0 };
  for (; ; await sleep(period)) {
    if (document.hidden) continue;
    const waiting = setTimeout(showSilence, slow, "Waiting for the router");
    /** @type {Live | Refusal} */
    const live = await ask(pathFor(map), { signal: AbortSignal.timeout(patience) }).catch((error) => error);
    clearTimeout(waiting);
    if (live instanceof Refusal) {
      if (live.code === "unauthorized") return location.reload();
      showSilence(
        { unreachable: "Not connected", not_ready: "The router is not ready" }[live.code] ?? "The router is busy",
      );
      shown.router = "";
      continue;
    }
    if (live.map !== info.id) return location.reload();
    // An ETA from the last minute would not add up with the clock.
    const newMinute = Math.floor(live.clock_ms / minute) !== Math.floor(state.clock / minute);
    state.clock = live.clock_ms;
    showPulse(live);
    showFleet(live.vehicles);
    const back = live.router !== shown.router;
    if (back) emit("back");
    if (back || newMinute || performance.now() - shown.at > (live.version === shown.version ? latest : soonest)) {
      shown = { router: live.router, version: live.version, at: performance.now() };
      emit("traffic");
    }
    emit("tick");
  }
}

/** @type {(degrees: number, limit: number) => number} */
const clamp = (degrees, limit) => Math.min(Math.max(degrees, -limit), limit);
