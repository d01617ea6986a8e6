// The map with its roads and traffic.
import { find, stillness } from "./dom.js";
import { paintRoads, trafficPainter } from "./paint.js";
import { departAt, on } from "./state.js";
import { VectorLayer } from "./tiles.js";

/**
 * @param {MapInfo} info
 * @param {L.LatLngBounds} bounds of all roads
 * @param {L.LatLngBounds} core where most of them are
 */
export function startMap(info, bounds, core) {
  const maxZoom = info.max_zoom + 1;
  const map = L.map(find("map", HTMLElement), {
    zoomControl: false,
    attributionControl: false,
    doubleClickZoom: false,
    fadeAnimation: false,
    zoomAnimation: !stillness.matches,
    inertia: !stillness.matches,
    maxBounds: L.latLngBounds([-85, -180], [85, 180]),
    maxZoom,
  });
  // Zooms are whole, so a little of the edge is given up for a map that fills the screen.
  map.fitBounds(core.pad(-0.12), { maxZoom: 16 });
  map.setMinZoom(Math.max(1, Math.min(map.getZoom(), map.getBoundsZoom(bounds)) - 1));
  find("zoom-in", HTMLElement).onclick = () => map.zoomIn();
  find("zoom-out", HTMLElement).onclick = () => map.zoomOut();
  find("credit", HTMLElement).hidden = !info.osm;

  // From the bottom up, above Leaflet's tiles and below its markers.
  ["reach", "chosen", "traffic", "routes", "fleet", "labels"].forEach((name, i) => {
    Object.assign(map.createPane(name).style, { zIndex: String(410 + i), pointerEvents: "none" });
  });
  const options = { maxZoom, bounds: bounds.pad(0.01) };
  const roads = new VectorLayer((tile) => `page/tiles/roads/${tile}`, paintRoads, options).addTo(map);
  const traffic = new VectorLayer(
    (tile) => `page/tiles/traffic/${tile}` + (departAt() && `?at=${departAt()}`),
    trafficPainter(info.left_hand),
    { ...options, pane: "traffic" },
  ).addTo(map);
  on(["departure", "edit", "traffic"], () => traffic.refresh());
  on(["tick"], () => [roads, traffic].forEach((layer) => layer.retry()));
  return map;
}

/**
 * A line that clicks pass through. Its colour is in the style sheet.
 * @param {Point[]} points
 * @param {string} className
 * @param {L.PolylineOptions} options
 */
export const line = (points, className, options) =>
  L.polyline(points, { className, interactive: false, pane: "routes", ...options });
