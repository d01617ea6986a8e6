// The date and time of the departure, or of the arrival, each by the clock at its place.
import { ask } from "./api.js";
import { find, say } from "./dom.js";
import { clockIn, mainClock, minute } from "./format.js";
import { Query } from "./query.js";
import { on, state, update } from "./state.js";

const timing = find("timing", HTMLSelectElement);
const field = find("depart", HTMLInputElement);
const nowButton = find("now", HTMLButtonElement);
const message = find("depart-message", HTMLElement);

const fieldClock = () => (state.deadline === null ? state.startClock : state.endClock);

function show() {
  const { departure, deadline, startClock, clock, route } = state;
  timing.value = deadline === null ? "leave" : "arrive";
  nowButton.ariaPressed = String(departure === null && deadline === null);
  const banner = find("shown-time", HTMLElement);
  say(banner, departure === null ? "" : `Traffic at ${startClock.when(departure, clock)}`);
  if (field !== document.activeElement) field.value = fieldClock().local(deadline ?? departure ?? clock);
  const missed = deadline !== null && route && !route.stale && Date.parse(route.depart_at) < clock;
  if (!field.validity.valid) say(message, new Error("Give a whole date and time."));
  else say(message, missed ? new Error("The time to leave has passed.") : "");
}

/** The first quarter of an hour that the present route makes with some time to spare. */
function likelyDeadline() {
  const [quarter, { route, departure, clock }] = [15 * minute, state];
  const arrival = route ? Date.parse(route.arrive_at) : (departure ?? clock) + 60 * minute;
  return Math.ceil((arrival + 5 * minute) / quarter) * quarter;
}

/**
 * @param {"startClock" | "endClock"} clock
 * @param {number} index of its place
 */
function followZone(clock, index) {
  /** @type {Query<string>} */
  const zone = new Query(
    async (signal) => state.places.at(index) && ask(`page/zone?at=${state.places.at(index)}`, { signal }),
    () => update({ [clock]: zone.value ? clockIn(zone.value) : mainClock }),
    Infinity,
  );
  on(["places"], () => zone.restart());
}

/** @param {boolean} severalZones whether the map has them */
export function startDeparture(severalZones) {
  state.startClock = state.endClock = mainClock;
  if (severalZones) {
    followZone("startClock", 0);
    followZone("endClock", -1);
  }
  timing.onchange = () => update({ deadline: timing.value === "arrive" ? likelyDeadline() : null, way: "" });
  field.oninput = () => {
    const end = state.deadline === null ? "departure" : "deadline";
    if (field.validity.valid) update({ [end]: fieldClock().instant(field.value), way: "", typing: false });
    else update({ typing: true });
    show();
  };
  field.onblur = () => {
    update({ typing: false });
    show();
  };
  nowButton.onclick = () => update({ departure: null, deadline: null, way: "" });
  on(["departure", "deadline", "startClock", "endClock", "route", "tick"], show);
}
