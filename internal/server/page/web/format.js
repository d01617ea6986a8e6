// Numbers and times for people. Times are those of the map's zone.

let hours = new Intl.DateTimeFormat();
let days = hours;

/** @param {string} timeZone */
export function useZone(timeZone) {
  /** @type {Intl.DateTimeFormatOptions} */
  const options = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone };
  try {
    hours = new Intl.DateTimeFormat("en-GB", options);
  } catch {
    // The browser does not know the zone, so times name the one that they are in.
    hours = new Intl.DateTimeFormat("en-GB", Object.assign(options, { timeZone: "UTC", timeZoneName: "short" }));
  }
  days = new Intl.DateTimeFormat("en-GB", { ...options, weekday: "short" });
}

/** @param {number} ms since 1970 */
export const time = (ms) => hours.format(ms);

/** @param {number} ms since 1970 */
export const dayAndTime = (ms) => days.format(ms);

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
