// The list of feeds.
import { ask, withQuery } from "./api.js";
import { make, named, note } from "./dom.js";
import { retract } from "./edit.js";
import { ago, count, counted, facts, isolate } from "./format.js";
import { pointsOf } from "./geometry.js";
import { state } from "./state.js";

const [mostListed, mostDrawn] = [100, 2000];

/** @param {Feed} feed */
function holdingsOf({ reports, closures, limits, profiles, turns, eta_errors }) {
  const counts = { speed: reports, closure: closures, limit: limits, profile: profiles, "turn time": turns };
  const held = Object.entries(counts).flatMap(([noun, n]) => (n > 0 ? [counted(n, noun)] : []));
  return [...held, ...(eta_errors ? ["ETA errors"] : [])].join(", ");
}

/**
 * @param {Feed} feed
 * @returns {import("./list.js").Row}
 */
function rowOf(feed) {
  const { name, as_of, priority, rejected } = feed;
  const holdings = holdingsOf(feed);
  const about = () =>
    facts(
      as_of && `Observed ${ago(state.clock - Date.parse(as_of))}`,
      `priority ${priority}`,
      rejected && `${count(rejected)} rejected`,
    );
  const action = { verb: "Retract", label: `Retract ${isolate(name)}`, run: () => retract(name, holdings) };
  return {
    item: { feed: name, id: "" },
    content: () => [make("strong", {}, named(name)), make("span", {}, holdings || "Holds nothing"), note(about())],
    action: holdings ? action : undefined,
  };
}

/** @param {AbortSignal} signal */
async function allFeeds(signal) {
  /** @type {Feed[]} */
  const all = [];
  let page_token = "";
  do {
    /** @type {FeedsReply} */
    const page = await ask(withQuery("v1/feeds", { page_token }), { signal });
    all.push(...page.feeds);
    page_token = page.next_page_token;
  } while (page_token);
  return all;
}

/** @type {import("./list.js").Source} */
export const feedSource = {
  hint: "Search by name",

  async list(search, signal) {
    const [all, part] = [await allFeeds(signal), search.trim().toLowerCase()];
    if (all.length === 0) return { summary: "No feed has sent any traffic.", rows: [] };
    const matches = all.filter((feed) => feed.name.toLowerCase().includes(part));
    const found = (part && `${count(matches.length)} of `) + counted(all.length, "feed");
    const more = matches.length > mostListed ? ` The first ${mostListed} are listed; search to find the others.` : "";
    const summary = `${found}. Their counts include what has ended in the last 7 days.${more}`;
    return { summary, rows: matches.slice(0, mostListed).map(rowOf) };
  },

  async draw({ feed }, signal) {
    /** @type {ListReply[]} */
    const pages = await Promise.all(
      ["v1/closures", "v1/reports"].map((path) => ask(withQuery(path, { feed, page_size: mostDrawn }), { signal })),
    );
    const features = pages.flatMap((page) => page.features);
    const which = pages.some((page) => page.next_page_token) ? `its first ${count(features.length)}` : "its";
    return {
      lines: features.flatMap(({ geometry }) => geometry.coordinates.map(pointsOf)),
      remark:
        features.length > 0
          ? `The map marks ${which} closures, limits and live speeds.`
          : "It has no closure, limit or live speed to show now.",
    };
  },
};
