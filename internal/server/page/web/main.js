// Starts the page once the router has a map that can be drawn.
import { insist, Refusal } from "./api.js";
import { startDay } from "./day.js";
import { find, say } from "./dom.js";
import { startFleet } from "./fleet.js";
import { useZone } from "./format.js";
import { follow, sleep } from "./live.js";
import { startMap } from "./map.js";
import { startPlaces } from "./places.js";
import { startReach } from "./reach.js";
import { startRoad } from "./road.js";
import { startRoutes } from "./routes.js";
import { startSpaces } from "./spaces.js";
import { state } from "./state.js";

/**
 * @param {string} title
 * @param {string} text
 */
function notice(title, text) {
  say(find("notice-title", HTMLElement), title);
  say(find("notice-text", HTMLElement), text);
}

/** @returns {Promise<MapInfo | undefined>} nothing if the user has no token */
async function awaitMap() {
  for (; ; await sleep(1000)) {
    try {
      return await insist("page/map", "This router shows its map only with a read or write token.");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.code === "unauthorized")
        return void notice("A token is needed", `${error.message} Reload to give one.`);
      notice("Waiting for the router", error.message);
    }
  }
}

const info = await awaitMap();
if (info?.bounds && info.core) {
  document.title = `${info.sources[0] ?? "Map"} · Tideway`;
  find("notice", HTMLElement).hidden = true;
  document.querySelector("main")?.removeAttribute("hidden");
  useZone(info.time_zone);
  state.clock = info.clock_ms;
  const core = L.latLngBounds(info.core);
  const map = startMap(info, L.latLngBounds(info.bounds), core);
  startRoutes(map);
  startDay();
  startReach(map);
  startSpaces(info);
  startPlaces(map, core, startRoad(map));
  follow(map, info, startFleet(map));
} else if (info) {
  notice(
    "This graph has no coordinates",
    "There is nothing to draw, but the router answers requests by node id. " +
      "For a map, import the graph with its coordinates: tideway import GRAPH.gr GRAPH.co -o GRAPH.graph",
  );
}
