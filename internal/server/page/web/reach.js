// Isochrones around the start.
import { ask } from "./api.js";
import { dim, find, say } from "./dom.js";
import { duration } from "./format.js";
import { place, pointsOf } from "./geometry.js";
import { label, redraw } from "./map.js";
import { roadOptions } from "./options.js";
import { Query } from "./query.js";
import { departAt, on, state, update } from "./state.js";
import { tripError } from "./wording.js";

const minutes = find("reach", HTMLSelectElement);
const message = find("reach-message", HTMLElement);
const rest = 10_000;
/** The pixels that a label needs, and that a pin does. */
const [labelWidth, labelHeight] = [76, 24];

/**
 * @param {AbortSignal} signal
 * @returns {Promise<IsochroneReply | undefined>}
 */
async function askReach(signal) {
  const [from] = state.places;
  if (!state.reach || !from) return undefined;
  const durations_s = [3, 2, 1].map((thirds) => thirds * 20 * state.reach);
  const body = { from: place(from), depart_at: departAt(), durations_s, ...roadOptions() };
  return ask("v1/isochrone", { body, signal });
}

/**
 * Labels each area at the northernmost corner where that covers no other label. One without room gets none.
 * @param {L.Map} map
 * @param {IsochroneReply["features"]} areas
 */
function labelsOf(map, areas) {
  const taken = state.places.flatMap((at) => (at ? [map.project(at)] : []));
  /** @param {Point} corner */
  function isFree(corner) {
    const { x, y } = map.project(corner);
    return taken.every((other) => Math.abs(other.x - x) > labelWidth || Math.abs(other.y - y) > labelHeight);
  }
  return areas.flatMap(({ properties, geometry }) => {
    const corners = pointsOf(geometry.coordinates.flatMap(([outline]) => outline));
    const spot = corners.sort((a, b) => b[0] - a[0]).find(isFree);
    if (!spot) return [];
    taken.push(map.project(spot));
    return [label(spot, duration(properties.duration_s), "reach-label")];
  });
}

/** @param {L.Map} map */
export function startReach(map) {
  const layer = L.layerGroup().addTo(map);
  const query = new Query(askReach, show, rest);

  function show() {
    const areas = query.value?.features ?? [];
    const style = { className: "reach", weight: 1, opacity: 0.6, fillOpacity: 0.14, smoothFactor: 1.5 };
    const polygons = areas.map(({ geometry }) =>
      L.polygon(L.GeoJSON.coordsToLatLngs(geometry.coordinates, 2), { ...style, pane: "reach", interactive: false }),
    );
    redraw(layer, [...polygons, ...labelsOf(map, areas)]);
    dim(map.getPane("reach") ?? message, query.stale);
    minutes.value = String(state.reach);
    say(message, tripError(query.error) ?? (state.reach && !state.places[0] ? "Set the start first." : ""));
  }

  minutes.onchange = () => update({ reach: Number(minutes.value) });
  map.on("zoomend", show);
  on(["reach", "places", "departure", "options", "edit"], () => query.restart());
}
