// Says what the user's change did to the chosen route, for as long as that is true.
import { duration, isolate } from "./format.js";

/** @type {(route: Route, routes: Route[]) => boolean} */
const isAmong = (route, routes) => routes.some((other) => other.way === route.way);

export class RouteChange {
  /** The first answer after the change. @type {{route: Route, offered: boolean} | undefined} */
  #result;

  /**
   * @param {Route} before the route that was chosen
   * @param {"traffic" | "order"} of what was changed
   */
  constructor(before, of) {
    this.before = before;
    this.of = of;
  }

  /**
   * Whether an answer is still the one that the change led to. Once it is not, something else has happened since.
   * @param {Route} route the chosen one
   * @param {Route[]} routes
   */
  explains(route, routes) {
    const offered = isAmong(this.before, routes);
    const result = (this.#result ??= { route, offered });
    const drift = Math.abs(route.duration_s - result.route.duration_s);
    return route.way === result.route.way && offered === result.offered && drift <= 5 + 0.03 * route.duration_s;
  }

  /** @param {Route} route */
  describe(route) {
    const { before } = this;
    const change = route.duration_s - before.duration_s;
    const cost =
      Math.abs(change) < 1 ? "as quick" : `${duration(Math.abs(change))} ${change > 0 ? "slower" : "quicker"}`;
    if (this.of === "order") {
      return route.way === before.way ? "No better order was found." : `In the new order, the trip is ${cost}.`;
    }
    if (route.way === before.way) return `The route stays, and is ${cost}.`;
    const renamed = before.via && route.via && before.via !== route.via;
    const roads = renamed ? ` from ${isolate(before.via)} to ${isolate(route.via)}` : "";
    return `The route moved${roads}, and is ${cost}. The old one is dotted.`;
  }
}
