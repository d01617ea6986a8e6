// The chart of the trip's time through a day, and the slider under it.
import { ask } from "./api.js";
import { drawChart, extremes, shareAt } from "./chart.js";
import { dim, find, say } from "./dom.js";
import { day, minute } from "./format.js";
import { tripRequest } from "./options.js";
import { Query } from "./query.js";
import { on, state, update } from "./state.js";
import { tripError } from "./wording.js";

const slider = find("departure", HTMLInputElement);
const chart = find("day-chart", SVGSVGElement);
const message = find("day-message", HTMLElement);

const notch = 15 * minute;
/** The chart takes 49 routes, so it follows the traffic less often than the route does. */
const [sampleEvery, rest] = [30 * 60, 10_000];

export function startDay() {
  /** The midnight at which the chart starts, or null for the 24 hours from now. @type {number | null} */
  let midnight = null;
  /** What the best route took when the chart was last in step with it. @type {number | undefined} */
  let agreed;
  const start = () => midnight ?? Math.floor(state.clock / notch) * notch;
  const query = new Query(askDay, show, rest);

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<import("./chart.js").Curve["points"] | undefined>}
   */
  async function askDay(signal) {
    const trip = tripRequest();
    if (!trip) return undefined;
    const depart_at = midnight === null ? "" : new Date(midnight);
    const until = new Date((midnight ?? state.clock) + day + notch);
    /** @type {DeparturesReply} */
    const reply = await ask("v1/departures", { body: { ...trip, depart_at, until, every_s: sampleEvery }, signal });
    return reply.departures.map((departure) => [Date.parse(departure.depart_at), departure.duration_s]);
  }

  /** The samples, with the best route in the place of those next to it, since that is the newer. */
  function curve() {
    const [best, samples] = [state.routes.at(0), query.value ?? []];
    if (!best || best.stale || samples.length === 0) return samples;
    const ms = Date.parse(best.depart_at);
    const others = samples.filter(([at]) => Math.abs(at - ms) >= notch);
    return others.concat([[ms, best.duration_s]]).sort((a, b) => a[0] - b[0]);
  }

  function show() {
    const [points, { departure, startClock }] = [curve(), state];
    slider.valueAsNumber = departure === null ? 0 : Math.round((departure - start()) / notch);
    slider.ariaValueText = departure === null ? "Now" : startClock.when(departure, state.clock);
    if (points.length > 1) drawChart(chart, [{ style: "now", points }], startClock, departure ?? points[0][0]);
    else chart.replaceChildren();
    chart.ariaHidden = String(points.length < 2);
    for (const part of [chart, message]) dim(part, query.stale || state.typing);
    // Where there is no route, the trip says why.
    if (query.error) say(message, state.route ? tripError(query.error) : "");
    else say(message, points.length > 1 ? extremes(points, startClock) : "Slide to see the traffic at other times.");
  }

  /** @param {number} notches */
  function leaveAfter(notches) {
    const departure = notches === 0 && midnight === null ? null : start() + notches * notch;
    update({ departure, deadline: null, way: "" });
  }

  /** Moves the chart to the day of the departure, unless it has that. */
  function followDeparture() {
    const { departure, clock } = state;
    const before = midnight;
    if (departure === null) midnight = null;
    else if (departure < start() || departure > start() + day) {
      midnight =
        departure >= clock && departure < clock + day - notch ? null : state.startClock.midnightBefore(departure);
    }
    if (midnight === before) show();
    else query.restart();
  }

  slider.oninput = () => leaveAfter(slider.valueAsNumber);
  chart.onpointerdown = chart.onpointermove = (event) => {
    if (event.buttons === 1) leaveAfter(Math.round((shareAt(chart, event) * day) / notch));
  };
  on(["places", "options", "edit", "departure"], () => (agreed = undefined));
  on(["departure", "tick"], followDeparture);
  on(["places", "options", "edit"], () => query.restart());
  on(["typing", "startClock"], show);
  on(["routes"], () => {
    const best = state.routes.at(0);
    if (best?.stale) return show();
    const seconds = best?.duration_s ?? 0;
    const differs = agreed !== undefined && Math.abs(seconds - agreed) > 10 + 0.05 * agreed;
    if (differs || agreed === undefined) agreed = seconds;
    if (differs && !query.stale) query.restart();
    else show();
  });
}
