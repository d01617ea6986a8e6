// The router's messages, and its closures, in the page's words.
import { Refusal } from "./api.js";
import { capitalized, duration, speed } from "./format.js";
import { state } from "./state.js";

/**
 * Calls the place that a message starts with as the page does, and not as a request does.
 * @param {string} message
 */
export function aboutPlace(message) {
  const names = { from: "The start", to: "The destination" };
  const text = message.replace(/^(?:(from|to)|via\[(\d+)\])(?=[: ])/, (_, /** @type {"from" | "to"} */ end, stop) =>
    end ? names[end] : `Stop ${Number(stop) + 1}`,
  );
  return capitalized(text) + (text.endsWith(".") ? "" : ".");
}

/** @param {unknown} error of a request about the trip */
export const tripError = (error) => (error instanceof Refusal ? new Error(aboutPlace(error.original)) : error);

/** @param {Warning} warning */
export const warningText = ({ message }) =>
  aboutPlace(message).replace(
    /^([^"]* a wait of )(?:(\d+)h)?(?:(\d+)m)?(\d+)s/,
    (_, before, h = 0, m = 0, s) => before + duration(3600 * h + 60 * m + Number(s)),
  );

/** @param {Closure} closure */
export const kindOf = ({ kmh }) => (kmh ? "limit" : "closure");

/**
 * Says what a closure or a limit does, and when.
 * @param {Closure} closure
 * @param {import("./format.js").Clock} clock
 */
export function termsOf({ kmh, vehicles, recurring, start_ms, end_ms }, { when }) {
  const terms = [
    kmh ? `At most ${speed(kmh)}` : "Closed",
    vehicles.length > 0 && `to ${vehicles.map((vehicle) => `${vehicle}s`).join(" and ")}`,
    recurring && "at set hours",
    start_ms > state.clock + 5000 && `from ${when(start_ms, state.clock)}`,
    end_ms ? `until ${when(end_ms, state.clock)}` : "until lifted",
  ];
  return terms.filter(Boolean).join(" ");
}
