// Changes to the traffic. None says what it did, since the page then shows what the router has.
import { ask, insist, Refusal, withQuery } from "./api.js";
import { confirmed } from "./confirm.js";
import { mainClock, minute, quoted } from "./format.js";
import { emit, state } from "./state.js";
import { kindOf, termsOf } from "./wording.js";

const lasts = 30 * minute;
const crawl = 1; // km/h
/** The router rejects an observation that is further ahead of its clock. */
const mostAhead = 5 * minute;

/** @param {Road} road */
const segmentsOf = (road) =>
  road.directions.flatMap(({ nodes }) => nodes.slice(1).map((to, i) => ({ from: nodes[i], to })));

/** @param {Road} road */
const reportsOf = (road) => road.directions.flatMap(({ reports }) => reports);

/**
 * The newest observation wins, and one may be ahead of the router's clock: its publisher's was fast, or the router's
 * was set back. This gives the time that a change needs to beat it, or nothing if the router's own will do.
 * @param {number} observed
 */
function after(observed) {
  if (observed >= state.clock + mostAhead) {
    const [then, from] = [observed, observed - mostAhead + minute].map((ms) => mainClock.when(ms, state.clock));
    throw new Refusal("superseded", `the router has an entry from ${then}, ahead of its clock. Try again at ${from}`);
  }
  return observed >= state.clock ? new Date(observed + 1) : undefined;
}

/** @param {string} feed */
async function afterAllOf(feed) {
  /** @type {FeedsReply} */
  const { feeds, clock } = await ask(withQuery("v1/feeds", { feed }));
  state.clock = Date.parse(clock);
  return after(Date.parse(feeds.at(0)?.as_of ?? ""));
}

/**
 * @param {object} traffic
 * @returns {Promise<boolean>} false if the router has newer entries than some
 */
async function send(traffic) {
  /** @type {PublishReply} */
  const reply = await insist("v1/traffic", "Changing the traffic needs the write token.", traffic);
  if (reply.rejections.length > 0) throw new Refusal("rejected", reply.rejections[0].message);
  return reply.superseded === 0;
}

/** @param {{feed: string} & Record<string, unknown>} traffic */
async function publish(traffic) {
  if (await send(traffic)) return;
  if (await send({ ...traffic, observed_at: await afterAllOf(traffic.feed) })) return;
  throw new Refusal("superseded", "the router has newer traffic there");
}

/**
 * Tells the rest of the page of a change, of which a part may have been made even if it fails.
 * @param {() => Promise<unknown>} change
 */
async function edit(change) {
  emit("editing");
  try {
    await change();
  } catch (error) {
    emit("traffic");
    throw error;
  }
  emit("edit");
}

/** @param {Road} road */
export function jam(road) {
  const valid_until = new Date(state.clock + lasts);
  // Among equal priorities the newest report wins. Speeds from a fleet's pings have at most 0.
  const priority = Math.max(1, ...reportsOf(road).map((report) => report.priority));
  const speeds = segmentsOf(road).map((segment) => ({ ...segment, kmh: crawl, valid_until }));
  return edit(() => publish({ feed: "default", priority, speeds }));
}

/** @param {Road} road */
export function unjam(road) {
  const speeds = segmentsOf(road).map((segment) => ({ ...segment, clear: true }));
  const priorities = new Map(reportsOf(road).map(({ feed, priority }) => [feed, priority]));
  return edit(async () => {
    for (const [feed, priority] of priorities) await publish({ feed, priority, speeds });
  });
}

/** @param {Road} road */
export function close(road) {
  const segments = segmentsOf(road);
  // The id is the same from either direction, so closing a road again replaces the closure.
  const [id] = segments.map(({ from, to }) => `map-${from}-${to}`).sort();
  const [start, end] = [new Date(state.clock), new Date(state.clock + lasts)];
  const description = "Closed on the map page";
  return edit(() => publish({ feed: "default", closures: [{ id, description, segments, start, end }] }));
}

/** @param {Closure} closure or a limit */
export function lift(closure) {
  const [{ id, feed }, kind] = [closure, kindOf(closure)];
  /** @returns {Promise<ClosureList>} */
  const present = () => ask(withQuery("page/closures", { kind, feed, id }));
  const question = {
    title: `Lift the ${kind} ${quoted(id)}?`,
    text:
      `${termsOf(closure, mainClock)}, by the feed ${quoted(feed)}. It ends on all its roads, for everyone who ` +
      "uses this router. If the feed sends it again, it comes back.",
    verb: "Lift",
  };
  return confirmed(question, () =>
    edit(async () => {
      const [held] = (await present()).items;
      if (!held) return;
      await send({ feed, observed_at: after(held.observed_ms), [`${kind}s`]: [{ id, lifted: true }] });
      if ((await present()).matches > 0) throw new Refusal("superseded", `the router still has the ${kind}`);
    }),
  );
}

/**
 * @param {string} feed
 * @param {string} holdings what it has, for people
 */
export function retract(feed, holdings) {
  const question = {
    title: `Retract the feed ${quoted(feed)}?`,
    text: `All that it holds is taken back, for everyone who uses this router: ${holdings}. What it sends later counts again.`,
    verb: "Retract",
  };
  return confirmed(question, () =>
    edit(async () => send({ feed, replace: true, observed_at: await afterAllOf(feed) })),
  );
}
