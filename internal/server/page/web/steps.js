// The directions of the chosen route.
import { dim, find, icon, make, note, refill } from "./dom.js";
import { capitalized, distance } from "./format.js";
import { reveal } from "./map.js";
import { stepsOf } from "./route.js";
import { on, state, update } from "./state.js";

const details = find("directions", HTMLDetailsElement);
const languages = find("language", HTMLSelectElement);
const list = find("steps", HTMLElement);

/** @param {string} tag of a language, which is named in itself */
const nameOf = (tag) => capitalized(new Intl.DisplayNames(tag, { type: "language" }).of(tag) ?? tag);

/**
 * The arrows are drawn for turns to the right, and for traffic that keeps right.
 * @param {Step} step
 * @param {boolean} leftHand
 */
function arrowOf({ maneuver, modifier, driving_side }, leftHand) {
  const keepsLeft = driving_side ? driving_side === "left" : leftHand;
  if (maneuver === "depart" || maneuver === "arrive") return icon(maneuver);
  if (maneuver === "roundabout" || modifier === "uturn") {
    return icon(modifier === "uturn" ? modifier : maneuver, keepsLeft ? "mirrored" : "");
  }
  const [, degree, side] = /^(?:(slight|sharp) )?(left|right)$/.exec(modifier) ?? [];
  return icon(side ? (degree ?? "turn") : "straight", side === "left" ? "mirrored" : "");
}

/**
 * @param {L.Map} map
 * @param {MapInfo} info
 */
export function startSteps(map, info) {
  /** @param {Step} step */
  function item(step) {
    const onclick = () => reveal(map, [[step.lat, step.lon]], 17);
    const parts = [
      make("span", { dir: "auto" }, step.instruction),
      note(step.distance_m ? distance(step.distance_m) : ""),
    ];
    return make("li", {}, make("button", { onclick }, arrowOf(step, info.left_hand), ...parts));
  }

  languages.append(...info.languages.map((value) => make("option", { value }, nameOf(value))));
  languages.onchange = () => update({ language: languages.value });
  details.ontoggle = () => update({ steps: details.open });
  on(["steps"], () => (details.open = state.steps));
  on(["route", "steps", "typing"], () => {
    const { route } = state;
    details.hidden = !route;
    list.lang = route?.language ?? "en";
    if (!route?.stale) languages.value = list.lang;
    refill(list, route && state.steps ? stepsOf(route).map(item) : []);
    dim(list, state.typing || route?.stale === true);
  });
}
