// The list of closures, and that of limits. The router searches them, since it may have very many.
import { ask, withQuery } from "./api.js";
import { make, note } from "./dom.js";
import { lift } from "./edit.js";
import { count, counted, facts, isolate, mainClock } from "./format.js";
import { termsOf } from "./wording.js";

/**
 * @param {ListedClosure} closure
 * @param {string} kind
 * @returns {import("./list.js").Row}
 */
function rowOf(closure, kind) {
  const { id, feed, description, roads } = closure;
  return {
    item: { feed, id },
    content: () => [
      make("strong", {}, roads.map(isolate).join(", ") || "Unnamed road"),
      make("span", {}, termsOf(closure, mainClock)),
      note(facts(description && isolate(description), isolate(id), `feed ${isolate(feed)}`)),
    ],
    action: { verb: "Lift", label: `Lift the ${kind} ${isolate(id)}`, run: () => lift(closure) },
  };
}

/**
 * @param {"closure" | "limit"} kind
 * @returns {import("./list.js").Source}
 */
export const closureSource = (kind) => ({
  hint: "Search by road, description, id or feed",

  async list(search, signal) {
    /** @type {ClosureList} */
    const { total, matches, items } = await ask(withQuery("page/closures", { kind, search }), { signal });
    const all = total > 0 ? `${counted(total, kind)} in force or to come.` : `No ${kind} is in force or to come.`;
    const found = search.trim() && total > 0 ? `${count(matches)} of ${all}` : all;
    const more = items.length < matches ? ` The first ${items.length} are listed; search to find the others.` : "";
    return { summary: found + more, rows: items.map((closure) => rowOf(closure, kind)) };
  },

  async draw(item, signal) {
    /** @type {ClosureList} */
    const { items } = await ask(withQuery("page/closures", { kind, ...item }), { signal });
    return { lines: items.at(0)?.lines ?? [], remark: "" };
  },
});
