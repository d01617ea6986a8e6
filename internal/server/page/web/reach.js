// Isochrones around the start.
import { ask } from "./api.js";
import { find, make, say } from "./dom.js";
import { duration } from "./format.js";
import { Job } from "./job.js";
import { departAt, on, place, state } from "./state.js";

const wanted = find("reach", HTMLInputElement);
const minutes = find("reach-minutes", HTMLSelectElement);
const message = find("reach-message", HTMLElement);
const redrawAfter = 10_000;

/** @param {L.Map} map */
export function startReach(map) {
  const layer = L.layerGroup().addTo(map);
  let askedAt = 0;

  /** @param {unknown} why */
  function showNone(why) {
    layer.clearLayers();
    say(message, why);
  }

  const job = new Job(async (signal) => {
    if (!wanted.checked) return showNone("");
    if (!state.from) return showNone("Click the map to set the start.");
    askedAt = performance.now();
    const durations_s = [1, 2, 3].map((thirds) => thirds * 20 * Number(minutes.value));
    /** @type {IsochroneReply} */
    const reply = await ask("v1/isochrone", {
      body: { from: place(state.from), depart_at: departAt(), durations_s },
      signal,
    });
    showNone("");
    for (const { properties, geometry } of reply.features) {
      const rings = L.GeoJSON.coordsToLatLngs(geometry.coordinates, 2);
      const style = { className: "reach", weight: 1, opacity: 0.6, fillOpacity: 0.14, smoothFactor: 1.5 };
      layer.addLayer(L.polygon(rings, { ...style, pane: "reach", interactive: false }));
      const corners = geometry.coordinates.flat(2);
      if (corners.length === 0) continue;
      const [lon, lat] = corners.reduce((a, b) => (b[1] > a[1] ? b : a));
      const label = L.tooltip([lat, lon], {
        className: "reach-label",
        pane: "labels",
        direction: "center",
        permanent: true,
        opacity: 1,
      });
      layer.addLayer(label.setContent(make("span", {}, duration(properties.duration_s))));
    }
  }, showNone);

  wanted.onchange = minutes.onchange = () => job.restart();
  on(["places", "departure", "edit"], () => job.restart());
  on(["traffic"], () => performance.now() - askedAt > redrawAfter && job.refresh());
}
