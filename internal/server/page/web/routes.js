// The routes of the trip, which follow the traffic.
import { ask, Refusal } from "./api.js";
import { dim, find, make, note, onChoice, option, refill, say, shape } from "./dom.js";
import { arrival, clockOf, distance, duration, facts, isolate, minute } from "./format.js";
import { Job } from "./job.js";
import { redraw } from "./map.js";
import { tripRequest } from "./options.js";
import { Query } from "./query.js";
import { RouteChange } from "./route-change.js";
import { routeLayers } from "./route-lines.js";
import { routesOf } from "./route.js";
import { on, state, tripTime, update } from "./state.js";
import { tripError, warningText } from "./wording.js";

const list = find("routes", HTMLElement);
const message = find("trip-message", HTMLElement);
const warnings = find("warnings", HTMLElement);
const eta = find("eta", HTMLElement);
const orderButton = find("best-order", HTMLButtonElement);

/** @param {Route} route */
export const chooseRoute = (route) => update({ way: route.way === state.routes[0].way ? "" : route.way });

/** @param {AbortSignal} signal */
async function askRoutes(signal) {
  const trip = tripRequest();
  if (!trip) return undefined;
  const language = state.language && { language: state.language };
  const body = { ...trip, ...tripTime(), alternatives: 2, steps: true, ...language, geometry: "geojson" };
  const reply = await ask("v1/route", { body: { ...body, explain: true }, signal }).catch((error) => {
    // The longest routes have no room for their stretches, and go without their jams.
    if (error instanceof Refusal && error.code === "too_large") return ask("v1/route", { body, signal });
    throw error;
  });
  return routesOf(reply);
}

/**
 * Tells the end of a route that the user has not set.
 * @param {Route} route
 */
function openEnd({ depart_at, arrive_at }) {
  if (state.deadline === null) return `arrives ${arrival(depart_at, arrive_at)}`;
  return `leave by ${clockOf(depart_at).when(Date.parse(depart_at), Date.parse(arrive_at))}`;
}

/** @param {Route} route */
function summary(route) {
  const waited = route.waits.reduce((sum, wait) => sum + wait.duration_s, 0);
  const delay = route.duration_s - route.free_flow_s - waited;
  const penalty = (route.cost_s ?? 0) - route.duration_s;
  const about = facts(
    distance(route.distance_m) + (route.via && ` via ${isolate(route.via)}`),
    delay >= 30 && `${duration(60 * Math.round(delay / 60))} of delay`,
    route.likely_s && `likely ${route.likely_s.map(duration).join(" to ")}`,
    penalty >= 30 && `${duration(60 * Math.round(penalty / 60))} of penalties`,
    ...route.waits.map(
      ({ duration_s, closure }) => `waits ${duration(duration_s)}${closure && ` for ${isolate(closure)}`}`,
    ),
  );
  const jams = route.jams.map(({ grade, from, to }) =>
    shape("rect", { class: grade, x: `${100 * from}%`, width: `${Math.max(100 * (to - from), 0.4)}%`, height: "100%" }),
  );
  return [
    make("strong", {}, duration(route.duration_s)),
    make("span", { className: "eta" }, openEnd(route)),
    note(about),
    shape("svg", { class: "strip", "aria-hidden": "true" }, ...jams),
  ];
}

function nextStep() {
  const missing = state.places.indexOf(null);
  if (missing < 0) return state.route ? "Click a road to see its traffic, or to change it." : "Asking the router…";
  const last = state.places.length - 1;
  return `Click the map to set ${missing === 0 ? "the start" : missing === last ? "the destination" : `stop ${missing}`}.`;
}

/** @param {L.Map} map */
export function startRoutes(map) {
  const layer = L.layerGroup().addTo(map);
  const query = new Query(askRoutes, choose);
  /** @type {RouteChange | undefined} */
  let change;
  /** The chosen route as a change is sent, since a refresh may see that before its reply. @type {Route | null} */
  let unedited = null;
  /** Why the stops could not be put in order. @type {unknown} */
  let orderError;
  /** The departure is being set from the answer, which is no new question. */
  let following = false;

  function choose() {
    const routes = (query.value ?? []).map((route) => ({ ...route, stale: query.stale }));
    const chosen = routes.find((route) => route.way === state.way);
    const route = chosen ?? routes.at(0) ?? null;
    if (!query.stale && !(route && change?.explains(route, routes))) change = undefined;
    update({ routes, route, way: chosen || !route || query.stale ? state.way : "" });
    if (state.deadline !== null && route && !query.stale) {
      following = true;
      update({ departure: Math.floor(Date.parse(route.depart_at) / minute) * minute });
      following = false;
    }
    show();
  }

  function show() {
    const { routes, route } = state;
    const told = query.stale ? undefined : change;
    redraw(layer, route ? routeLayers(route, told?.of === "traffic" ? told.before : undefined) : []);
    const chosen = routes.findIndex((each) => each === route);
    refill(
      list,
      routes.map((each, i) => option("route", i, chosen, ...summary(each))),
    );
    refill(warnings, route?.warnings.map((warning) => make("li", {}, warningText(warning))) ?? []);
    refill(eta, route ? summary(route).slice(0, 2) : []);
    for (const part of [list, warnings, eta, map.getPane("routes")]) if (part) dim(part, query.stale || state.typing);
    say(message, tripError(query.error ?? orderError) ?? (route && told?.describe(route)) ?? nextStep());
  }

  const ordering = new Job(
    async (signal) => {
      const [trip, before] = [tripRequest(), state.route];
      if (!trip) throw new Refusal("invalid_request", "set all places first");
      showOrdering(true);
      /** @type {TourReply} */
      const { order } = await ask("v1/tour", { body: { ...trip, ...tripTime(), geometry: "none" }, signal });
      const { places } = state;
      update({ places: [places[0], ...order.map((i) => places[i + 1]), places[places.length - 1]], way: "" });
      if (before && !before.stale) change = new RouteChange(before, "order");
    },
    (error) => {
      orderError = error;
      showOrdering(false);
      show();
    },
  );

  /** @param {boolean} busy */
  function showOrdering(busy) {
    say(orderButton, busy ? "Ordering…" : "Best order");
  }

  orderButton.onclick = () => ordering.restart();
  onChoice(list, (value) => chooseRoute(state.routes[Number(value)]));
  on(["places", "departure", "deadline", "options", "language"], () => {
    if (following) return;
    [change, unedited, orderError] = [undefined, null, undefined];
    ordering.stop();
    showOrdering(false);
    query.restart();
  });
  on(["way"], choose);
  on(["typing"], show);
  on(["back"], () => (orderError = undefined));
  on(["editing"], () => (unedited = state.route));
  on(["edit"], () => {
    change = unedited && !unedited.stale ? new RouteChange(unedited, "traffic") : undefined;
    query.restart();
  });
}
