// The start, the stops and the destination: typed, dragged, or set by a click.
import { ask } from "./api.js";
import { dim, find, icon, make, say } from "./dom.js";
import { arrival, facts, isolate } from "./format.js";
import { parsePoint, place, rounded } from "./geometry.js";
import { coreInView, goHome, redraw, reveal } from "./map.js";
import { on, state, update } from "./state.js";

const list = find("places", HTMLElement);

/** @param {number} i among the places */
function roleOf(i) {
  if (i === 0) return { id: "from", letter: "A", name: "Start", style: "pin from" };
  if (i === state.places.length - 1) return { id: "to", letter: "B", name: "Destination", style: "pin to" };
  return { id: `via-${i}`, letter: String(i), name: `Stop ${i}`, style: "pin via" };
}

/** @param {(Point | null)[]} places */
const set = (places) => update({ places, way: "", typing: false });

/**
 * Moves a point onto the nearest road. If that fails, the route will say why.
 * @param {L.LatLng} at
 */
const onRoad = (at) =>
  ask("v1/nearest", { body: { at: place(rounded(at)) } })
    .then((/** @type {NearestReply} */ { roads: [road] }) => rounded(L.latLng(road.lat, road.lon)))
    .catch(() => rounded(at));

/** @param {L.Map} map */
export function startPlaces(map) {
  const pins = L.layerGroup().addTo(map);
  /** @type {ReturnType<typeof makeRow>[]} */
  let rows = [];

  /** Moves the view to the places, unless it has them all. */
  function showPlaces() {
    const known = state.places.filter((at) => at !== null);
    if (!known.every((at) => map.getBounds().contains(at))) reveal(map, known, map.getZoom());
  }

  /** @param {number} i */
  function makeRow(i) {
    const { id, letter, name, style } = roleOf(i);
    const placeholder = `${name}: click the map, or type lat, lon`;
    const field = make("input", { id, ariaLabel: name, placeholder, autocomplete: "off", spellcheck: false });
    const about = make("p", { id: `${id}-about`, className: "note" });
    field.setAttribute("aria-describedby", about.id);
    field.oninput = () => update({ typing: true });
    field.onblur = () => update({ typing: false });
    field.onchange = () => {
      const at = parsePoint(field.value);
      field.ariaInvalid = String(!at && field.value.trim() !== "");
      set(state.places.with(i, at));
      showPlaces();
    };
    const element = make("li", {}, make("b", { className: style, ariaHidden: "true" }, letter), field);
    if (id.startsWith("via")) {
      const onclick = () => {
        set(state.places.toSpliced(i, 1));
        rows[i].field.focus();
      };
      element.append(make("button", { className: "quiet", ariaLabel: `Remove stop ${i}`, onclick }, icon("close")));
    }
    element.append(about);
    return { element, field, about };
  }

  /** @type {(at: Point, i: number) => L.Marker} */
  function pin(at, i) {
    const { letter, style } = roleOf(i);
    const icon = L.divIcon({ html: make("b", { className: style }, letter), className: "", iconSize: [24, 24] });
    const marker = L.marker(at, { icon, draggable: true, keyboard: false });
    return marker.on("dragend", () => set(state.places.with(i, rounded(marker.getLatLng()))));
  }

  function showFields() {
    if (rows.length !== state.places.length) {
      rows = state.places.map((_, i) => makeRow(i));
      list.replaceChildren(...rows.map((row) => row.element));
    }
    rows.forEach(({ field }, i) => {
      if (!state.places[i] && field.ariaInvalid === "true") return;
      field.value = state.places[i]?.join(", ") ?? "";
      field.ariaInvalid = "false";
    });
    redraw(
      pins,
      state.places.flatMap((at, i) => (at ? [pin(at, i)] : [])),
    );
    find("best-order", HTMLElement).hidden = state.places.length < 4;
  }

  /** Says under each field what is wrong with it, or else its road and when the route is there. */
  function showNotes() {
    const { route } = state;
    rows.forEach(({ field, about }, i) => {
      const leg = i < rows.length - 1 && route?.legs[i - 1];
      const road = route?.waypoints.length === rows.length && route.waypoints[i].name;
      const fault = field.ariaInvalid === "true";
      const text = facts(road && isolate(road), route && leg && `arrives ${arrival(route.depart_at, leg.arrive_at)}`);
      say(about, fault ? new Error("Give a latitude and a longitude, such as 45.46, 9.19") : text);
      dim(about, !fault && (state.typing || route?.stale === true));
    });
  }

  /** @param {(Point | null)[]} places for which the text in the fields is dropped */
  function replace(places) {
    rows = [];
    set(places);
  }

  find("add-stop", HTMLElement).onclick = () => {
    set(state.places.toSpliced(-1, 0, null));
    if (!matchMedia("(pointer: coarse)").matches) rows[rows.length - 2].field.focus();
  };
  find("swap", HTMLElement).onclick = () => replace(state.places.toReversed());
  find("reset", HTMLElement).onclick = () => {
    replace([null, null]);
    if (!coreInView(map)?.contains(map.getCenter())) goHome(map);
  };
  find("sample", HTMLElement).onclick = async () => {
    if (!coreInView(map)) goHome(map);
    const area = (coreInView(map) ?? map.getBounds()).pad(-0.22);
    replace(await Promise.all([area.getSouthWest(), area.getNorthEast()].map(onRoad)));
    showPlaces();
  };
  on(["places"], showFields);
  on(["places", "route", "typing"], showNotes);
}
