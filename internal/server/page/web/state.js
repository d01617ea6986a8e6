// What the parts of the page share, and how they hear of changes.
//
// The page keeps what the user asks, and never what a change of theirs did. All that it says of the
// traffic is the router's latest answer to a Query, which is asked again when it may have changed.
import { mainClock } from "./format.js";

/** What the user asks to see. The link holds it. */
export const blankView = () => ({
  /** The start, any stops, and the destination. @type {(Point | null)[]} */
  places: [null, null],
  /** In ms since 1970, or null for now. @type {number | null} */
  departure: null,
  /** The time to be there by, if any. The departure then follows the chosen route. @type {number | null} */
  deadline: null,
  /** The fields of the form "options" that are set, by their names. @type {Record<string, string>} */
  options: {},
  /** The way of the chosen alternative, or empty for the best route. */
  way: "",
  steps: false,
  /** Of the steps, or empty for the default. */
  language: "",
  /** In minutes, or 0 for none. */
  reach: 0,
  /** A point on the chosen road. @type {Point | null} */
  road: null,
  /** Which of its directions, or null for the likely one. @type {number | null} */
  direction: null,
  tab: "trip",
  search: "",
  /** What is chosen in the tab's list. A feed has no id. @type {{feed: string, id: string} | null} */
  item: null,
});

export const state = {
  ...blankView(),
  /** The router's time, as last heard. */
  clock: 0,
  /** The clocks at the start of the trip, and at its end. */
  startClock: mainClock,
  endClock: mainClock,
  /** A field of the trip has text that the answers do not reflect. */
  typing: false,
  /** The router's answer for the trip, the best route first. @type {Route[]} */
  routes: [],
  /** The chosen one. @type {Route | null} */
  route: null,
};

/**
 * A change of the state is known by its field. Beside those:
 * - "editing" and "edit" come before and after the user changes the traffic;
 * - "traffic" when it may have changed in any other way;
 * - "tick" each time the router is heard from, and "back" if that follows a silence or a restart.
 * @typedef {keyof typeof state | "editing" | "edit" | "traffic" | "tick" | "back"} Topic
 */

/** @type {{topics: Topic[], listener: () => void}[]} */
const listeners = [];

/**
 * @param {Topic[]} topics
 * @param {() => void} listener is called once for all topics that come together
 */
export function on(topics, listener) {
  listeners.push({ topics, listener });
}

/** @param {...Topic} happened */
export function emit(...happened) {
  for (const { topics, listener } of listeners) if (happened.some((topic) => topics.includes(topic))) listener();
}

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  const fields = /** @type {(keyof typeof state)[]} */ (Object.keys(changes));
  const changed = fields.filter((field) => changes[field] !== state[field]);
  Object.assign(state, changes);
  emit(...changed);
}

/** The departure as the router reads it. Empty means now. */
export const departAt = () => (state.departure === null ? "" : new Date(state.departure).toISOString());

/** The trip's time as a field of a request. */
export const tripTime = () =>
  state.deadline === null ? { depart_at: departAt() } : { arrive_by: new Date(state.deadline).toISOString() };
