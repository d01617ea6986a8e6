// Starts the page once the router has a map that can be drawn.
import { ask, insist, Refusal } from "./api.js";
import { startClicks } from "./clicks.js";
import { startDay } from "./day.js";
import { startDeparture } from "./departure.js";
import { find, say } from "./dom.js";
import { startFile } from "./file.js";
import { startFleet } from "./fleet.js";
import { useZone } from "./format.js";
import { startFrame } from "./frame.js";
import { startLink } from "./link.js";
import { startList } from "./list.js";
import { follow, sleep } from "./live.js";
import { startMap } from "./map.js";
import { startOptions } from "./options.js";
import { startPlaces } from "./places.js";
import { startReach } from "./reach.js";
import { startRoad } from "./road.js";
import { startRoutes } from "./routes.js";
import { startSpaces } from "./spaces.js";
import { state } from "./state.js";
import { startSteps } from "./steps.js";

/**
 * @param {string} title
 * @param {string} text
 */
function notice(title, text) {
  say(find("notice-title", HTMLElement), title);
  say(find("notice-text", HTMLElement), text);
}

/** @returns {Promise<{info: MapInfo, status: Status} | undefined>} nothing if the user has no token */
async function awaitMap() {
  for (; ; await sleep(1000)) {
    try {
      const info = await insist("page/map", "This router shows its map only with a read or write token.");
      return { info, status: await ask("v1/status") };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.code === "unauthorized")
        return void notice("A token is needed", `${error.message} Reload to give one.`);
      notice("Waiting for the router", error.message);
    }
  }
}

const { info, status } = (await awaitMap()) ?? {};
if (status && info?.bounds && info.core) {
  document.title = `${info.sources[0] ?? "Map"} · Tideway`;
  find("notice", HTMLElement).hidden = true;
  document.querySelector("main")?.removeAttribute("hidden");
  useZone(info.time_zone);
  state.clock = info.clock_ms;
  const { map, traffic } = startMap(info, L.latLngBounds(info.bounds), L.latLngBounds(info.core));
  startFrame(map);
  startOptions(info, status);
  startPlaces(map);
  startRoutes(map);
  startSteps(map, info);
  startDeparture(status.graph.time_zones.length > 1);
  startDay();
  startReach(map);
  startSpaces(info);
  startList(map);
  startFile(map);
  startClicks(map, traffic, startRoad(map));
  startLink(map);
  follow(map, info, startFleet(map));
} else if (info) {
  notice(
    "This graph has no coordinates",
    "There is nothing to draw, but the router answers requests by node id. " +
      "For a map, import the graph with its coordinates: tideway import GRAPH.gr GRAPH.co -o GRAPH.graph",
  );
}
