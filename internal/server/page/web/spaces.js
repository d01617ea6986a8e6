// The search space of each potential, side by side.
import { call, lost, Refusal } from "./api.js";
import { colour, contextOf, find, make, say } from "./dom.js";
import { count, duration } from "./format.js";
import { Job } from "./job.js";
import { departAt, on, state } from "./state.js";

const dialog = find("spaces", HTMLDialogElement);
const button = find("compare", HTMLButtonElement);
const grid = find("spaces-grid", HTMLElement);
const message = find("spaces-message", HTMLElement);
const side = 512; // of the router's pictures

/** @type {Record<string, string | undefined>} */
const methods = {
  none: "Dijkstra",
  "alt-lazy": "Landmarks",
  "alt-eager": "Landmarks, live",
  ch: "Hierarchy",
  cch: "Hierarchy, live",
  auto: "Hierarchy, timed",
};

/**
 * Yields the lines of JSON in a reply as they come.
 * @param {Response} response
 * @returns {AsyncGenerator<SearchSpace>}
 */
async function* linesOf(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; (part = await reader?.read().catch(lost)) && !part.done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop() ?? "";
    yield* lines.map((line) => JSON.parse(line));
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} picture a bit for each pixel, in base64
 * @param {string} shade
 * @param {number} size of a dot
 */
function paint(context, picture, shade, size) {
  const bytes = atob(picture);
  context.fillStyle = colour(shade);
  for (let pixel = 0; pixel < side * side; pixel++) {
    if (bytes.charCodeAt(pixel >> 3) & (1 << (pixel & 7))) {
      context.fillRect((pixel % side) - (size >> 1), Math.floor(pixel / side) - (size >> 1), size, size);
    }
  }
}

/**
 * @param {string} name
 * @param {boolean} inUse
 */
function panel(name, inUse) {
  const canvas = make("canvas", { width: side, height: side, ariaHidden: "true" });
  const [result, detail] = [make("span", {}, "…"), make("p", { className: "note" }, methods[name] ?? "")];
  const title = make("p", {}, make("strong", {}, name + (inUse ? " (in use)" : "")), result);
  return { canvas, result, detail, figure: make("figure", {}, canvas, make("figcaption", {}, title, detail)) };
}

/** @param {MapInfo} info */
export function startSpaces(info) {
  const job = new Job(
    async (signal) => {
      const panels = new Map(info.potentials.toReversed().map((name) => [name, panel(name, name === info.potential)]));
      grid.replaceChildren(...[...panels.values()].map(({ figure }) => figure));
      say(message, "Building each potential for the traffic as it is now…");
      const response = await call(
        `page/compare?from=${state.places[0]}&to=${state.places.at(-1)}&depart_at=${departAt()}`,
        { signal },
      );
      /** @type {SearchSpace[]} */
      const spaces = [];
      for await (const space of linesOf(response)) {
        if (space.error) throw new Refusal("stopped", space.error.message);
        spaces.push(space);
        const shown = panels.get(space.potential);
        if (!shown) continue;
        const context = contextOf(shown.canvas);
        paint(context, spaces[0].roads ?? "", "street", 1);
        paint(context, space.searched, "heavy", 2);
        paint(context, space.route, "route", 3);
        shown.result.textContent = `${count(space.settled)} settled`;
        const saving = spaces[0].settled / Math.max(space.settled, 1);
        if (saving >= 1.05) shown.detail.append(` · ${saving.toFixed(saving < 10 ? 1 : 0)}× fewer`);
      }
      if (spaces.length < panels.size) lost();
      const times = [...new Set(spaces.map((space) => space.duration_s))].map(duration);
      say(
        message,
        `Orange roads were searched, and the route is blue. Without stops or options, the trip takes ${times.join(" or ")} by every method.`,
      );
    },
    (error) => {
      for (const figure of grid.querySelectorAll("figure")) if (figure.textContent?.includes("…")) figure.remove();
      say(message, error);
    },
  );
  button.onclick = () => {
    dialog.showModal();
    job.restart();
  };
  find("spaces-dismiss", HTMLElement).onclick = () => dialog.close();
  dialog.onclose = () => job.stop();
  on(["places"], () => (button.disabled = !state.places[0] || !state.places.at(-1)));
}
