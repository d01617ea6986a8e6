// The tabs that list closures, limits and feeds. Each can be searched, and a click shows an item on the map.
import { dim, find, make, refill, say } from "./dom.js";
import { closureSource } from "./list-closures.js";
import { feedSource } from "./list-feeds.js";
import { halo, line, reveal } from "./map.js";
import { Query } from "./query.js";
import { on, state, update } from "./state.js";

/**
 * @typedef {NonNullable<typeof state.item>} Item
 *
 * @typedef {object} Row
 * @property {Item} item
 * @property {() => (Node | string)[]} content
 * @property {{verb: string, label: string, run: () => Promise<boolean>} | undefined} action
 *
 * @typedef {object} Source
 * @property {string} hint for the search field
 * @property {(search: string, signal: AbortSignal) => Promise<{summary: string, rows: Row[]}>} list
 * @property {(item: Item, signal: AbortSignal) => Promise<{lines: Point[][], remark: string}>} draw
 */

/** @type {Record<string, Source | undefined>} */
const sources = { closures: closureSource("closure"), limits: closureSource("limit"), feeds: feedSource };

const field = find("search", HTMLInputElement);
const list = find("list", HTMLElement);
const message = find("list-message", HTMLElement);

/** @param {Item} item */
const isChosen = ({ feed, id }) => state.item?.feed === feed && state.item.id === id;

/** @param {L.Map} map */
export function startList(map) {
  const marks = [halo(map), line([], "chosen", { pane: "file", weight: 2 }).addTo(map)];
  const rows = new Query(async (signal) => sources[state.tab]?.list(state.search, signal), show);
  const drawing = new Query(
    async (signal) => (state.item ? sources[state.tab]?.draw(state.item, signal) : undefined),
    draw,
    3000,
  );
  /** The view is to move to the chosen item, once its lines have come. */
  let awaited = false;

  function draw() {
    const lines = drawing.value?.lines ?? [];
    for (const mark of marks) mark.setLatLngs(lines);
    if (awaited && drawing.value) {
      awaited = false;
      reveal(map, lines.flat());
    }
    show();
  }

  /** @param {Row} row */
  function itemOf({ item, content, action }) {
    const onclick = () => {
      awaited = true;
      update({ item: { ...item } });
    };
    const button = make("button", { className: "entry", ariaPressed: String(isChosen(item)), onclick }, ...content());
    const remark = isChosen(item) && (drawing.error instanceof Error ? drawing.error.message : drawing.value?.remark);
    if (remark) button.append(make("span", { className: "note remark" }, remark));
    if (!action) return make("li", {}, button);
    const run = async () => (await action.run()) && list.focus();
    return make("li", {}, button, make("button", { ariaLabel: action.label, onclick: run }, action.verb));
  }

  function show() {
    field.placeholder = field.ariaLabel = sources[state.tab]?.hint ?? "";
    if (field.value !== state.search) field.value = state.search;
    refill(list, rows.value?.rows.map(itemOf) ?? []);
    dim(list, rows.stale);
    say(message, rows.error ?? rows.value?.summary ?? "Asking the router…");
  }

  field.oninput = () => update({ search: field.value });
  on(["tab"], () => rows.reset());
  on(["search", "edit"], () => rows.restart());
  on(["tab", "item"], () => drawing.reset());
  on(["edit"], () => drawing.restart());
  on(["tick"], show);
}
