// Numbers and times for people.

export const [minute, day] = [60_000, 86_400_000];

/** @param {Intl.DateTimeFormatOptions} parts */
const formatOf = (parts) => new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: "UTC" }).format;
const weekday = formatOf({ weekday: "short" });
const date = formatOf({ day: "numeric", month: "short", year: "numeric" });

/** Shows instants, in ms since 1970, as the clocks of some place do. */
export class Clock {
  #offset;
  #suffix;

  /**
   * @param {(ms: number) => number} offset from UTC, in ms
   * @param {string} suffix follows each time
   */
  constructor(offset, suffix = "") {
    this.#offset = offset;
    this.#suffix = suffix;
  }

  /** @type {(ms: number) => string} such as 2026-03-10T08:05 */
  local = (ms) => new Date(ms + this.#offset(ms)).toISOString().slice(0, -8);

  /** @type {(local: string) => number} the reverse */
  instant = (local) => {
    const shown = Date.parse(`${local}Z`);
    return shown - this.#offset(shown - this.#offset(shown));
  };

  /** @type {(ms: number) => number} */
  midnightBefore = (ms) => this.instant(`${this.local(ms).slice(0, -5)}00:00`);

  /** @type {(ms: number) => string} */
  time = (ms) => this.local(ms).slice(-5) + this.#suffix;

  /** @type {(ms: number) => string} */
  dayAndTime = (ms) => `${weekday(ms + this.#offset(ms))} ${this.time(ms)}`;

  /** @type {(ms: number, now: number) => string} with as much of the date as someone needs at another time */
  when = (ms, now) => {
    if (this.local(ms).slice(0, -5) === this.local(now).slice(0, -5)) return this.time(ms);
    return ms > now && ms < now + 6 * day ? this.dayAndTime(ms) : `${date(ms + this.#offset(ms))} ${this.time(ms)}`;
  };
}

/** @param {string} timeZone */
export function clockIn(timeZone) {
  try {
    const { format } = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    return new Clock((ms) => offsetOf(format(ms)));
  } catch {
    return new Clock(() => 0, " UTC"); // the browser does not know the zone
  }
}

/** @param {string} text that ends in an offset such as +01:00, or else is in UTC */
function offsetOf(text) {
  const [, sign, hours, minutes] = /([+-])(\d\d):(\d\d)$/.exec(text) ?? ["", "+", "0", "0"];
  return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) * minute;
}

/**
 * The clock of the place that one of the router's times is about.
 * @param {string} time
 */
export const clockOf = (time) => new Clock(() => offsetOf(time));

/** The clock of the map's main zone. */
export let mainClock = clockIn("UTC");

/** @param {string} timeZone */
export function useZone(timeZone) {
  mainClock = clockIn(timeZone);
}

/**
 * When a trip arrives somewhere. Where its duration is shown in whole minutes, those are added to
 * the minute of its departure, so that the two figures agree.
 * @param {string} departAt
 * @param {string} arriveAt
 */
export function arrival(departAt, arriveAt) {
  const [start, end] = [Date.parse(departAt), Date.parse(arriveAt)];
  const minutes = Math.floor(start / minute) + Math.round((end - start) / minute);
  return clockOf(arriveAt).when(end - start < 10 * minute ? end : minutes * minute, start);
}

/** @param {number} ms that have passed */
export function ago(ms) {
  const seconds = Math.round(ms / 1000);
  if (seconds < -5) return `${duration(-seconds)} ahead of the router's clock`;
  if (seconds < 1) return "just now";
  if (seconds < 60) return `${seconds} s ago`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min ago`;
  return ms < 2 * day ? `${Math.floor(seconds / 3600)} h ago` : `${Math.floor(ms / day)} days ago`;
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

/** @type {(n: number, noun: string) => string} */
export const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} kmh */
export const speed = (kmh) => `${Number(kmh.toFixed(kmh < 10 ? 1 : 0))} km/h`;

/** @param {...(string | false | 0 | null | undefined)} all of which the empty ones are left out */
export const facts = (...all) => all.filter(Boolean).join(" · ");

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * Keeps a name in another script from reordering the text around it.
 * @param {string} name
 */
export const isolate = (name) => `\u2068${name}\u2069`;

/** @param {string} name */
export const quoted = (name) => `“${isolate(name)}”`;
