// The map with its roads and traffic.
import { find, make, stillness } from "./dom.js";
import { paintRoads, trafficPainter } from "./paint.js";
import { departAt, on } from "./state.js";
import { VectorLayer } from "./tiles.js";

/** All roads, and where most of them are. @type {{bounds: L.LatLngBounds, core: L.LatLngBounds}} */
let extent;

/**
 * @param {MapInfo} info
 * @param {L.LatLngBounds} bounds of all roads
 * @param {L.LatLngBounds} core where most of them are
 */
export function startMap(info, bounds, core) {
  extent = { bounds, core };
  const maxZoom = info.max_zoom + 1;
  const map = L.map(find("map", HTMLElement), {
    zoomControl: false,
    attributionControl: false,
    doubleClickZoom: false,
    fadeAnimation: false,
    zoomAnimation: !stillness.matches,
    inertia: !stillness.matches,
    trackResize: false,
    maxBounds: L.latLngBounds([-85, -180], [85, 180]),
    maxZoom,
  });
  goHome(map);
  map.setMinZoom(Math.max(1, Math.min(map.getZoom(), map.getBoundsZoom(bounds)) - 2));
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  find("zoom-in", HTMLElement).onclick = () => map.zoomIn();
  find("zoom-out", HTMLElement).onclick = () => map.zoomOut();
  find("home", HTMLElement).onclick = () => goHome(map);
  find("credit", HTMLElement).hidden = !info.osm;

  // From the bottom up, above Leaflet's tiles and below its markers.
  ["reach", "chosen", "traffic", "routes", "file", "fleet", "labels"].forEach((name, i) => {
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
  return { map, traffic };
}

/** @param {L.Map} map */
export function goHome(map) {
  // Zooms are whole, so a little of the edge is given up for a map that fills the screen.
  map.fitBounds(extent.core.pad(-0.12), { maxZoom: 16, animate: false });
}

/** @param {L.LatLngBounds} area */
export const isOnMap = (area) => area.intersects(extent.bounds);

/**
 * The part of the view that has most roads, if any.
 * @param {L.Map} map
 */
export function coreInView(map) {
  const [view, { core }] = [map.getBounds(), extent];
  if (!view.intersects(core)) return undefined;
  return L.latLngBounds(
    [Math.max(view.getSouth(), core.getSouth()), Math.max(view.getWest(), core.getWest())],
    [Math.min(view.getNorth(), core.getNorth()), Math.min(view.getEast(), core.getEast())],
  );
}

/**
 * Moves the view to some points. It leaves out those that are off the map, where there is nothing to see.
 * @param {L.Map} map
 * @param {Point[]} points
 * @param {number} maxZoom
 */
export function reveal(map, points, maxZoom = 16) {
  const bounds = extent.bounds.pad(0.1);
  const near = points.filter((point) => bounds.contains(point));
  if (near.length > 0) map.fitBounds(near, { padding: [36, 48], maxZoom, animate: false });
}

/**
 * Lines that clicks pass through. Their colour is in the style sheet.
 * @param {Point[] | Point[][]} points
 * @param {string} className
 * @param {L.PolylineOptions} options
 */
export const line = (points, className, options) =>
  L.polyline(points, { className, interactive: false, pane: "routes", ...options });

/**
 * Marks what the user has chosen, from below.
 * @param {L.Map} map
 */
export const halo = (map) => line([], "chosen", { pane: "chosen", weight: 22, opacity: 0.4 }).addTo(map);

/**
 * @param {Point} at
 * @param {string} text
 * @param {string} className
 * @param {L.Direction} direction
 */
export const label = (at, text, className, direction = "center") =>
  L.tooltip(at, { className, pane: "labels", direction, permanent: true, opacity: 1 }).setContent(
    make("span", {}, text),
  );

/**
 * Puts layers in the place of those that a group has.
 * @param {L.LayerGroup} group
 * @param {L.Layer[]} layers
 */
export function redraw(group, layers) {
  group.clearLayers();
  for (const layer of layers) group.addLayer(layer);
}
