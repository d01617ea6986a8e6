// The routes between the two places, which follow the traffic.
import { ask } from "./api.js";
import { find, make, onChoice, option, refill, say } from "./dom.js";
import { clockOf, distance, duration, isolate } from "./format.js";
import { Job } from "./job.js";
import { line } from "./map.js";
import { departAt, on, place, state } from "./state.js";

const list = find("routes", HTMLElement);
const message = find("trip-message", HTMLElement);
const alternatives = 2;

/**
 * @param {Route} route
 * @returns {Point[]}
 */
const pointsOf = (route) => route.geojson.coordinates.map(([lon, lat]) => [lat, lon]);

/** @type {(a: Route, b: Route) => boolean} */
const sameWay = (a, b) => String(a.geojson.coordinates) === String(b.geojson.coordinates);

/** @param {Route} route */
const stepsOf = (route) => route.legs.flatMap((leg) => leg.steps);

/**
 * Names the road on which a route drives furthest, among those that no better route is named for.
 * @param {Route} route
 * @param {Set<string>} used
 */
function mainRoad(route, used) {
  /** @type {Map<string, number>} */
  const metres = new Map();
  for (const step of stepsOf(route)) {
    const name = step.name || step.ref;
    if (name && !used.has(name)) metres.set(name, (metres.get(name) ?? 0) + step.distance_m);
  }
  const [name] = [...metres].sort((a, b) => b[1] - a[1])[0] ?? [""];
  used.add(name);
  return name;
}

/**
 * @param {Route} route
 * @param {string} via
 */
function summary(route, via) {
  const delay = route.duration_s - route.free_flow_s;
  const facts = [
    distance(route.distance_m) + (via && ` via ${isolate(via)}`),
    delay >= 30 && `${duration(60 * Math.round(delay / 60))} of delay`,
    ...route.waits.map(
      (wait) => `waits ${duration(wait.duration_s)}` + (wait.closure && ` for ${isolate(wait.closure)}`),
    ),
    ...route.warnings.map((warning) => warning.message),
  ];
  return [
    make("strong", {}, duration(route.duration_s)),
    make("span", { className: "eta" }, `arrives ${clockOf([route.arrive_at]).time(Date.parse(route.arrive_at))}`),
    make("span", { className: "note" }, facts.filter(Boolean).join(" · ")),
  ];
}

/** @param {L.Map} map */
export function startRoutes(map) {
  const layer = L.layerGroup().addTo(map);
  /** @type {Route[]} */
  let routes = [];
  let chosen = 0;
  /** The best route before the user's last change to the traffic. @type {Route | undefined} */
  let former;
  /** The same from when a change is sent, since a refresh may see it before its reply. @type {Route | undefined} */
  let unedited;
  let edited = false;

  function show() {
    const route = routes.at(chosen);
    state.route = route ? pointsOf(route) : [];
    layer.clearLayers();
    for (const other of routes.filter((other) => other !== route).map(pointsOf)) {
      layer.addLayer(line(other, "other-casing", { weight: 6, opacity: 0.7 }));
      layer.addLayer(line(other, "other-route", { weight: 4 }));
    }
    if (former) layer.addLayer(line(pointsOf(former), "former-route", { weight: 2, dashArray: "2 5" }));
    if (route && state.from && state.to) {
      for (const approach of [
        [state.from, state.route[0]],
        [state.to, state.route[state.route.length - 1]],
      ]) {
        layer.addLayer(line(approach, "approach", { weight: 3, dashArray: "0 7" }));
      }
      layer.addLayer(line(state.route, "casing", { weight: 9 }));
      layer.addLayer(line(state.route, "route", { weight: 5.5 }));
    }
    const used = new Set([""]);
    refill(
      list,
      routes.map((each, i) => option("route", i, chosen, ...summary(each, mainRoad(each, used)))),
    );
    find("directions", HTMLElement).hidden = !route;
    const steps = route ? stepsOf(route) : [];
    refill(
      find("steps", HTMLElement),
      steps.map((step) => make("li", {}, step.instruction + (step.distance_m ? `, ${distance(step.distance_m)}` : ""))),
    );
  }

  /** @param {unknown} why */
  function showNone(why) {
    [routes, chosen, former, edited] = [[], 0, undefined, false];
    show();
    say(message, why);
  }

  /**
   * Says what the user's change to the traffic did.
   * @param {Route} before
   * @param {Route} after
   */
  function explain(before, after) {
    former = sameWay(before, after) ? undefined : before;
    const change = after.duration_s - before.duration_s;
    const cost =
      Math.abs(change) < 1 ? "as quick" : `${duration(Math.abs(change))} ${change > 0 ? "slower" : "quicker"}`;
    say(
      message,
      former ? `The route moved, and is ${cost}. The old one is dotted.` : `The route stays, and is ${cost}.`,
    );
  }

  const job = new Job(async (signal) => {
    const { from, to } = state;
    if (!from || !to) return showNone(`Click the map to set the ${from ? "destination" : "start"}.`);
    const body = {
      from: place(from),
      to: place(to),
      depart_at: departAt(),
      alternatives,
      steps: true,
      geometry: "geojson",
    };
    /** @type {RouteReply} */
    const reply = await ask("v1/route", { body, signal });
    const [first, kept] = [routes.length === 0, chosen > 0 && !edited && routes[chosen]];
    routes = reply.routes;
    chosen = Math.max(
      0,
      routes.findIndex((route) => kept && sameWay(route, kept)),
    );
    if (unedited && edited) explain(unedited, routes[0]);
    else if (first) say(message, "Click a road to inspect, jam or close it.");
    edited = false;
    show();
  }, showNone);

  onChoice(list, (value) => {
    if (routes.length === 0) return; // those listed are about to be replaced
    chosen = Number(value);
    show();
  });
  on(["places", "departure"], () => {
    [routes, former, unedited, edited] = [[], undefined, undefined, false];
    chosen = 0;
    job.restart();
  });
  on(["editing"], () => (unedited = routes.at(0)));
  on(["edit"], () => {
    edited = true;
    job.restart();
  });
  on(["traffic"], () => job.refresh());
}
