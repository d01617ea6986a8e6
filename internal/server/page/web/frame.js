// The tabs, the size of the panel on a phone, and the keys that work everywhere.
import { check, find, onChoice } from "./dom.js";
import { on, state, update } from "./state.js";

const tabs = find("tabs", HTMLElement);
const panel = find("panel", HTMLElement);
const grip = find("grip", HTMLButtonElement);

function showTab() {
  check(tabs, state.tab);
  for (const pane of panel.children) {
    if (pane instanceof HTMLElement) pane.hidden = !pane.dataset.tabs?.split(" ").includes(state.tab);
  }
  panel.scrollTop = 0;
}

/**
 * Drops what was chosen last: the road, or else the item of a list.
 * @param {L.Map} map
 */
function escape(map) {
  if (document.querySelector("dialog[open]")) return; // which closes by itself
  if (!state.road) return update({ item: null });
  if (find("road", HTMLElement).contains(document.activeElement)) map.getContainer().focus();
  update({ road: null, direction: null });
}

/** @param {L.Map} map */
export function startFrame(map) {
  const { classList } = document.body;
  onChoice(tabs, (tab) => update({ tab, search: "", item: null }));
  grip.onclick = () => (grip.ariaExpanded = String(classList.toggle("tall")));
  // The help with keys is only for those who came to the map by keyboard.
  addEventListener("pointerdown", () => classList.remove("by-keys"), true);
  addEventListener(
    "keydown",
    ({ key }) => {
      if (key === "Tab") classList.add("by-keys");
      if (key === "Escape") escape(map);
    },
    true,
  );
  on(["tab"], showTab);
}
