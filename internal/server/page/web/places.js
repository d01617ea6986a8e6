// The start and the destination: picked on the map, dragged, typed, or read from the address.
import { ask } from "./api.js";
import { find, make, onChoice } from "./dom.js";
import { emit, place, state } from "./state.js";

const ends = /** @type {const} */ (["from", "to"]);
const picking = find("picking", HTMLFieldSetElement);

/**
 * @param {string} text
 * @returns {Point | null}
 */
function parse(text) {
  const [, lat, lon] = (/^\s*([-+]?[\d.]+)\s*[,\s]\s*([-+]?[\d.]+)\s*$/.exec(text) ?? []).map(Number);
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? [lat, lon] : null;
}

/**
 * @param {L.LatLng} at
 * @returns {Point}
 */
const rounded = (at) => [Number(at.lat.toFixed(5)), Number(at.wrap().lng.toFixed(5))];

/**
 * Moves a point onto the nearest road. If that fails, the route will say why.
 * @param {L.LatLng} at
 */
const onRoad = (at) =>
  ask("v1/nearest", { body: { at: place(rounded(at)) } }).then(
    (/** @type {NearestReply} */ { roads: [road] }) => rounded(L.latLng(road.lat, road.lon)),
    () => rounded(at),
  );

/**
 * @param {L.Map} map
 * @param {L.LatLngBounds} core where most roads are
 * @param {(at: Point) => void} pickRoad
 */
export function startPlaces(map, core, pickRoad) {
  let next = "from";
  const fields = { from: find("from", HTMLInputElement), to: find("to", HTMLInputElement) };
  const pins = { from: pin("from", "A"), to: pin("to", "B") };

  /**
   * @param {"from" | "to"} end
   * @param {string} letter
   */
  function pin(end, letter) {
    const icon = L.divIcon({ html: make("b", { className: `pin ${end}` }, letter), className: "", iconSize: [24, 24] });
    const marker = L.marker([0, 0], { icon, draggable: true, keyboard: false });
    return marker.on("dragend", () => set({ [end]: rounded(marker.getLatLng()) }));
  }

  /** @param {{from?: Point | null, to?: Point | null}} places */
  function set(places) {
    Object.assign(state, places);
    for (const end of ends) {
      const at = state[end];
      fields[end].value = at?.join(", ") ?? "";
      fields[end].setCustomValidity("");
      if (at) pins[end].setLatLng(at).addTo(map);
      else pins[end].remove();
    }
    next = ends.find((end) => !state[end]) ?? "road";
    for (const radio of picking.querySelectorAll("input")) radio.checked = radio.value === next;
    const known = ends.filter((end) => state[end]);
    history.replaceState(null, "", "#" + known.map((end) => `${end}=${state[end]}`).join("&"));
    emit("places");
  }

  function showPlaces() {
    const known = [state.from, state.to].filter((at) => at !== null);
    if (known.every((at) => map.getBounds().contains(at))) return;
    map.fitBounds(known, { padding: [40, 40], maxZoom: map.getZoom(), animate: false });
  }

  function readAddress() {
    const address = new URLSearchParams(location.hash.slice(1));
    set({ from: parse(address.get("from") ?? ""), to: parse(address.get("to") ?? "") });
    showPlaces();
  }

  /** @param {L.LatLng} at */
  const pick = (at) => (next === "road" ? pickRoad([at.lat, at.wrap().lng]) : set({ [next]: rounded(at) }));

  onChoice(picking, (value) => (next = value));
  map.on("click", ({ latlng }) => pick(latlng));
  map.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && pick(map.getCenter()));
  for (const end of ends) {
    const field = fields[end];
    field.oninput = () => field.setCustomValidity("");
    field.onchange = () => {
      const at = parse(field.value);
      if (at || !field.value.trim()) {
        set({ [end]: at });
        showPlaces();
      } else {
        field.setCustomValidity("Give a latitude and a longitude, such as 45.46, 9.19");
        field.reportValidity();
      }
    };
  }
  find("swap", HTMLElement).onclick = () => set({ from: state.to, to: state.from });
  find("reset", HTMLElement).onclick = () => set({ from: null, to: null });
  find("sample", HTMLElement).onclick = async () => {
    // Across the part of the view that has roads.
    const view = map.getBounds().intersects(core) ? map.getBounds() : core;
    const area = L.latLngBounds(
      [Math.max(view.getSouth(), core.getSouth()), Math.max(view.getWest(), core.getWest())],
      [Math.min(view.getNorth(), core.getNorth()), Math.min(view.getEast(), core.getEast())],
    ).pad(-0.22);
    const [from, to] = await Promise.all([area.getSouthWest(), area.getNorthEast()].map(onRoad));
    set({ from, to });
    showPlaces();
  };
  addEventListener("hashchange", readAddress);
  readAddress();
}
