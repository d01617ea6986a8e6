// The departure: its slider, and the chart of the trip through the next day.
import { ask } from "./api.js";
import { drawChart, extremes, shareAt } from "./chart.js";
import { find, say } from "./dom.js";
import { clockOf, mainClock } from "./format.js";
import { Job } from "./job.js";
import { emit, on, place, state } from "./state.js";

const slider = find("departure", HTMLInputElement);
const chart = find("day-chart", SVGSVGElement);
const message = find("day-message", HTMLElement);

const notch = 15 * 60_000;
const day = Number(slider.max) * notch;
/** The chart takes 49 routes, so it follows the traffic less often than the route does. */
const [sampleEvery, redrawAfter] = [30 * 60, 60_000];

export function startDay() {
  /** @type {import("./chart.js").Curve["points"]} */
  let points = [];
  /** That of the start. */
  let clock = mainClock;
  let askedAt = 0;
  const lastNotch = () => Math.floor(state.clock / notch) * notch;

  function show() {
    const text = state.departure === null ? "Now" : clock.dayAndTime(state.departure);
    say(find("departure-text", HTMLElement), text);
    slider.ariaValueText = text;
    if (points.length > 1) drawChart(chart, [{ style: "now", points }], clock, state.departure ?? points[0][0]);
    else chart.replaceChildren();
    chart.ariaHidden = String(points.length < 2);
  }

  /** @param {unknown} why */
  function showNone(why) {
    points = [];
    clock = mainClock;
    show();
    say(message, why);
  }

  const job = new Job(async (signal) => {
    const { from, to } = state;
    if (!from || !to) return showNone("Slide to see the traffic of the next 24 hours.");
    askedAt = performance.now();
    const until = new Date(state.clock + day + notch).toISOString();
    /** @type {DeparturesReply} */
    const reply = await ask("v1/departures", {
      body: { from: place(from), to: place(to), until, every_s: sampleEvery },
      signal,
    });
    points = reply.departures.map((departure) => [Date.parse(departure.depart_at), departure.duration_s]);
    clock = clockOf(reply.departures.map((departure) => departure.depart_at));
    show();
    say(message, extremes(points, clock));
  }, showNone);

  /** @param {number} notches */
  function leaveIn(notches) {
    const departure = notches > 0 ? lastNotch() + notches * notch : null;
    slider.valueAsNumber = notches;
    if (departure === state.departure) return;
    state.departure = departure;
    show();
    emit("departure");
  }

  slider.valueAsNumber = 0;
  slider.oninput = () => leaveIn(slider.valueAsNumber);
  chart.onpointerdown = chart.onpointermove = (event) => {
    if (event.buttons === 1) leaveIn(Math.round((shareAt(chart, event) * day) / notch));
  };
  on(["places", "edit"], () => job.restart());
  on(["traffic"], () => performance.now() - askedAt > redrawAfter && job.refresh());
  on(["tick"], () => state.departure !== null && leaveIn(Math.max(0, (state.departure - lastNotch()) / notch)));
}
