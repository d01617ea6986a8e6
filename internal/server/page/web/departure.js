// The date and time of the departure, by the clock at the start.
import { ask } from "./api.js";
import { find, say } from "./dom.js";
import { clockIn, mainClock } from "./format.js";
import { Query } from "./query.js";
import { on, state, update } from "./state.js";

const field = find("depart", HTMLInputElement);
const nowButton = find("now", HTMLButtonElement);
const message = find("depart-message", HTMLElement);

function show() {
  const { departure, startClock, clock } = state;
  nowButton.ariaPressed = String(departure === null);
  const banner = find("shown-time", HTMLElement);
  say(banner, departure === null ? "" : `Traffic at ${startClock.when(departure, clock)}`);
  if (field === document.activeElement) return;
  field.value = startClock.local(departure ?? clock);
  say(message, "");
}

/** @param {boolean} severalZones whether the map has them */
export function startDeparture(severalZones) {
  state.startClock = mainClock;
  if (severalZones) {
    /** @type {Query<string>} */
    const zone = new Query(
      async (signal) => state.places[0] && ask(`page/zone?at=${state.places[0]}`, { signal }),
      () => update({ startClock: zone.value ? clockIn(zone.value) : mainClock }),
      Infinity,
    );
    on(["places"], () => zone.restart());
  }
  field.oninput = () => {
    const valid = field.validity.valid;
    say(message, valid ? "" : new Error("Give a whole date and time."));
    update(valid ? { departure: state.startClock.instant(field.value), way: "", typing: false } : { typing: true });
  };
  field.onblur = () => {
    update({ typing: false });
    show();
  };
  nowButton.onclick = () => update({ departure: null, way: "" });
  on(["departure", "startClock", "tick"], show);
}
