// Numbers and times for people.

/**
 * Shows instants, in ms since 1970, as the clocks of some place do.
 * @typedef {{ time: (ms: number) => string, dayAndTime: (ms: number) => string }} Clock
 */

/**
 * @param {string} timeZone
 * @returns {Clock}
 */
export function clockIn(timeZone) {
  /** @type {Intl.DateTimeFormatOptions} */
  const options = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone };
  let hours;
  try {
    hours = new Intl.DateTimeFormat("en-GB", options);
  } catch {
    // The browser does not know the zone, so times name the one that they are in.
    hours = new Intl.DateTimeFormat("en-GB", Object.assign(options, { timeZone: "UTC", timeZoneName: "short" }));
  }
  return { time: hours.format, dayAndTime: new Intl.DateTimeFormat("en-GB", { ...options, weekday: "short" }).format };
}

const utc = clockIn("UTC");

/**
 * The clock of the place that some of the router's times are about. Each offset holds until the next time.
 * @param {string[]} times at least one, in order
 * @returns {Clock}
 */
export function clockOf(times) {
  /** @param {number} ms */
  function shifted(ms) {
    const last = times.filter((text) => Date.parse(text) <= ms).pop() ?? times[0];
    return ms + Date.parse(last.replace(/[+-]\d\d:\d\d$/, "Z")) - Date.parse(last);
  }
  return { time: (ms) => utc.time(shifted(ms)), dayAndTime: (ms) => utc.dayAndTime(shifted(ms)) };
}

/** The clock of the map's main zone. */
export let mainClock = utc;

/** @param {string} timeZone */
export function useZone(timeZone) {
  mainClock = clockIn(timeZone);
}

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.round(seconds / 60);
  if (seconds < 9.95) return `${Number(seconds.toFixed(1))} s`;
  if (whole < 60) return `${whole} s`;
  if (whole < 600 && whole % 60) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h` + (minutes % 60 ? ` ${minutes % 60} min` : "");
}

/** @param {number} metres */
export const distance = (metres) => (metres < 999.5 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`);

/** @param {number} n */
export const count = (n) => n.toLocaleString("en");

/**
 * Keeps a name in another script from reordering the text around it.
 * @param {string} name
 */
export const isolate = (name) => `\u2068${name}\u2069`;
