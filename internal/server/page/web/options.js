// The vehicle and the roads to avoid. Only what the router's graph knows of is offered.
import { ask, Refusal } from "./api.js";
import { find, make, refill, say } from "./dom.js";
import { capitalized, facts } from "./format.js";
import { place } from "./geometry.js";
import { Query } from "./query.js";
import { on, state, update } from "./state.js";

const form = find("options", HTMLFormElement);
const presets = find("preset", HTMLSelectElement);
const types = find("vehicle", HTMLSelectElement);
const fields = [...form.querySelectorAll("input"), ...form.querySelectorAll("select")];
const measures = fields.filter((field) => field.inputMode === "decimal");

/** The way of travel that the graph is for. */
let by = "car";
let fromOSM = false;

export const optionNames = () => [...new Set(fields.map((field) => field.name))];

/** Whether live speeds change anything. */
export const heedsSpeeds = () => by === "car" || by === "moped";

/**
 * Whether a field is offered. Its label lists in data-for the ways of travel and the vehicles that have it.
 * @param {Element} field
 */
function applies(field) {
  const label = field.closest("label");
  if (field === presets) return presets.length > 1 || Boolean(state.options.preset);
  if (label?.hasAttribute("data-osm") && !fromOSM) return false;
  const type = by === "car" && fromOSM ? state.options.vehicle : "";
  return label?.dataset.for?.split(" ").some((word) => word === by || word === type) ?? true;
}

/**
 * What a field adds to the options, or empty.
 * @param {HTMLInputElement | HTMLSelectElement} field
 */
function settingOf(field) {
  const value = applies(field) ? (state.options[field.name] ?? "") : "";
  return field.type === "checkbox" ? (value.split(",").includes(field.value) ? field.value : "") : value;
}

/** @param {string} name */
const settings = (name) => fields.flatMap((field) => (field.name === name && settingOf(field)) || []);

/** @param {HTMLInputElement | HTMLSelectElement} field */
const numberIn = (field) => Number(settingOf(field).replace(",", "."));

/** @param {Element} field */
const labelOf = (field) => field.closest("label")?.querySelector("span")?.textContent ?? "";

const badMeasure = () => measures.find((field) => settingOf(field) && !(numberIn(field) > 0 && numberIn(field) < 1e6));

/** @param {Element} field */
const faultOf = (field) => new Refusal("invalid_request", `${labelOf(field)}: give a number above 0, such as 3.5`);

/** The options as fields of a request. What is not set is left to the preset. */
export function roadOptions() {
  const bad = badMeasure();
  if (bad) throw faultOf(bad);
  const vehicle = {
    ...Object.fromEntries(measures.filter(settingOf).map((field) => [field.name, numberIn(field)])),
    ...(settingOf(types) && { type: settingOf(types) }),
    ...(settings("hazmat").length > 0 && { hazmat: true }),
  };
  return {
    ...(settingOf(presets) && { preset: settingOf(presets) }),
    ...(Object.keys(vehicle).length > 0 && { vehicle }),
    ...(settings("avoid").length > 0 && { avoid: settings("avoid") }),
  };
}

/** The trip as fields of a request, or nothing while it lacks a place. */
export function tripRequest() {
  const places = state.places.flatMap((at) => (at ? [place(at)] : []));
  if (places.length < state.places.length) return undefined;
  return { from: places[0], via: places.slice(1, -1), to: places.at(-1), ...roadOptions() };
}

function show() {
  for (const field of fields) {
    field.closest("label")?.toggleAttribute("hidden", !applies(field));
    if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = settingOf(field) !== "";
    else if (field !== document.activeElement || !state.typing) field.value = settingOf(field);
    field.ariaInvalid = String(field === badMeasure());
  }
  find("avoid", HTMLElement).hidden = !fromOSM;
  const [preset, type, bad] = [settingOf(presets), settingOf(types), badMeasure()];
  types.options[0].text = preset ? "As in the preset" : "Car";
  types.options[1].hidden = !preset && type !== "car";
  say(find("options-message", HTMLElement), bad ? faultOf(bad) : "");
  const avoided = settings("avoid").map((kind) => (kind === "ferry" ? "ferries" : `${kind}s`));
  const sizes = measures.filter(settingOf).map((field) => `${settingOf(field)} ${field.dataset.unit}`);
  const travel = type || (!preset && (by === "foot" ? "on foot" : by));
  say(
    find("options-summary", HTMLElement),
    facts(preset, travel && capitalized(travel), ...sizes, ...settings("hazmat").map(() => "dangerous goods")) +
      (avoided.length > 0 ? ` · no ${avoided.join(", ")}` : ""),
  );
}

/** @param {string[]} names */
function offerPresets(names) {
  const all = new Set(["", ...names, state.options.preset ?? ""]);
  refill(
    presets,
    [...all].map((value) => make("option", { value }, value || "None")),
  );
  show();
}

/**
 * @param {MapInfo} info
 * @param {Status} first the router's status as the page starts
 */
export function startOptions(info, first) {
  [by, fromOSM] = [first.graph.by, info.osm];
  for (const key of document.querySelectorAll("#legend .speed")) key.toggleAttribute("hidden", !heedsSpeeds());
  const showPresets = () => offerPresets((status.value ?? first).presets?.names ?? []);
  /** The router may read its presets again. @type {Query<Status>} */
  const status = new Query((signal) => ask("v1/status", { signal }), showPresets, 60_000);
  form.onsubmit = (event) => event.preventDefault();
  form.oninput = () => update({ typing: true });
  form.addEventListener("focusout", () => update({ typing: false }));
  form.onchange = () => {
    const data = new FormData(form);
    const all = optionNames().map((name) => [name, data.getAll(name).join(",").trim()]);
    update({ options: Object.fromEntries(all.filter(([, value]) => value)), way: "", typing: false });
  };
  on(["options"], showPresets);
}
