// What the parts of the page share, and how they hear of changes.

export const state = {
  /** @type {Point | null} */
  from: null,
  /** @type {Point | null} */
  to: null,
  /** The departure in ms since 1970, or null for now. @type {number | null} */
  departure: null,
  /** The router's time, as last heard. */
  clock: 0,
  /** The line of the chosen route. @type {Point[]} */
  route: [],
};

/**
 * "places" and "departure" are changed by the user, and so is the traffic between
 * "editing" and "edit". "traffic" comes when the travel times may have changed in any other way,
 * and "tick" each time the router is heard from.
 * @typedef {"places" | "departure" | "editing" | "edit" | "traffic" | "tick"} Topic
 */

const events = new EventTarget();

/**
 * @param {Topic[]} topics
 * @param {() => void} listener
 */
export function on(topics, listener) {
  for (const topic of topics) events.addEventListener(topic, listener);
}

/** @param {Topic} topic */
export function emit(topic) {
  events.dispatchEvent(new Event(topic));
}

/** The departure as the router reads it. Empty means now. */
export const departAt = () => (state.departure === null ? "" : new Date(state.departure).toISOString());

/** @param {Point} point */
export const place = ([lat, lon]) => ({ lat, lon });
