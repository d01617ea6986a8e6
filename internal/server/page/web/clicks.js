// What a click on the map means.
import { check, find, onChoice } from "./dom.js";
import { nearestHop, rounded } from "./geometry.js";
import { chooseRoute } from "./routes.js";
import { on, state, update } from "./state.js";

const tools = find("picking", HTMLFieldSetElement);
const touch = matchMedia("(pointer: coarse)");

/** The tool that fills the first place that is missing. */
function nextTool() {
  const missing = state.places.indexOf(null);
  if (missing < 0 || state.tab !== "trip") return "road";
  return missing === 0 ? "from" : missing === state.places.length - 1 ? "to" : "via";
}

/**
 * @param {string} tool
 * @param {Point} at
 */
function setPlace(tool, at) {
  const places = [...state.places];
  const emptyStop = places.slice(1, -1).indexOf(null) + 1;
  if (tool === "via" && !emptyStop) places.splice(-1, 0, at);
  else places[tool === "from" ? 0 : tool === "to" ? places.length - 1 : emptyStop] = at;
  update({ places, way: "", tab: "trip" });
}

/**
 * @param {L.Map} map
 * @param {import("./tiles.js").VectorLayer} traffic
 * @param {(at: Point, closedWithin?: number) => void} pickRoad
 */
export function startClicks(map, traffic, pickRoad) {
  /** The tool that the user has asked for, if any. */
  let asked = "";
  const showTool = () => check(tools, asked || nextTool());

  /**
   * Picks the chosen route's own road, and not one beside it; or else an alternative; or else the nearest road.
   * @param {L.LatLng} at
   * @param {number} pixels
   */
  function pickLine(at, pixels) {
    const hits = state.routes.map((route) => {
      const corners = route.points.map((corner) => map.project(corner));
      return { route, ...nearestHop(map.project(at), corners) };
    });
    // Where routes share a road, the chosen one is on top.
    const rank = (/** @type {typeof hits[0]} */ hit) => hit.gap - (hit.route === state.route ? 3 : 0);
    const [hit] = hits.filter(({ gap }) => gap <= pixels).sort((a, b) => rank(a) - rank(b));
    if (!hit) return pickRoad([at.lat, at.wrap().lng]);
    if (hit.route !== state.route) return chooseRoute(hit.route);
    const [a, b] = hit.route.points.slice(hit.end - 1);
    pickRoad([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
  }

  /** @param {L.LatLng} at */
  function pick(at) {
    const [tool, pixels] = [asked || nextTool(), touch.matches ? 16 : 9];
    if ((!asked || asked === "road") && traffic.hasClosedNear(at, pixels)) {
      const margin = 3; // for the rounding of the tiles
      pickRoad([at.lat, at.wrap().lng], at.distanceTo(map.unproject(map.project(at).add([pixels + margin, 0]))));
    } else if (tool === "road") {
      pickLine(at, pixels);
    } else {
      if (asked !== "via") asked = "";
      setPlace(tool, rounded(at));
    }
  }

  onChoice(tools, (value) => (asked = value));
  map.on("click", ({ latlng }) => pick(latlng));
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && pick(map.getCenter()));
  on(["places", "tab"], () => {
    if (asked !== "via" || nextTool() !== "road" || state.tab !== "trip") asked = "";
    showTool();
  });
}
