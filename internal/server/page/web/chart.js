// A chart of travel time by the time of departure.
import { shape } from "./dom.js";
import { duration } from "./format.js";

const [width, height, left, top, bottom] = [348, 104, 46, 6, 88];
const hour = 3_600_000;

/**
 * @typedef {object} Curve
 * @property {string} style its class in the style sheet
 * @property {[ms: number, seconds: number | null][]} points null where there is no way through
 */

/**
 * The top of the scale: the least that is round, also when halved.
 * @param {number} seconds
 */
function ceiling(seconds) {
  const steps = [
    2,
    4,
    10,
    20,
    30,
    40,
    60,
    ...[2, 4, 6, 10, 16, 20, 30, 40, 50, 60, 80, 120].map((minutes) => 60 * minutes),
  ];
  return steps.find((step) => step >= seconds) ?? Math.ceil(seconds / 7200) * 7200;
}

/**
 * Draws curves over the same times. The last is the main one, and describes the chart to a screen reader.
 * @param {SVGSVGElement} svg
 * @param {Curve[]} curves
 * @param {import("./format.js").Clock} clock
 * @param {number} [cursor] a time to mark
 */
export function drawChart(svg, curves, clock, cursor) {
  const main = curves[curves.length - 1].points;
  const [start, end] = [main[0][0], main[main.length - 1][0]];
  const most = ceiling(Math.max(...curves.flatMap((curve) => curve.points.map(([, seconds]) => seconds ?? 0))));
  const x = (/** @type {number} */ ms) => left + ((width - left) * (ms - start)) / (end - start);
  const y = (/** @type {number} */ seconds) => bottom - ((bottom - top) * seconds) / most;

  const shapes = [0, most / 2, most].flatMap((seconds) => [
    shape("path", { class: "grid", d: `M${left} ${y(seconds)}H${width}` }),
    shape("text", { x: left - 5, y: y(seconds) + 3.5, "text-anchor": "end" }, label(seconds)),
  ]);
  // Every zone's offset is a whole number of quarter hours.
  for (let ms = Math.ceil(start / (hour / 4)) * (hour / 4); x(ms) < width - 10; ms += hour / 4) {
    if (!/^(00|04|08|12|16|20):00/.test(clock.time(ms))) continue;
    shapes.push(shape("path", { class: "grid", d: `M${x(ms)} ${top}V${bottom + 3}` }));
    shapes.push(shape("text", { x: x(ms), y: height - 2, "text-anchor": "middle" }, clock.time(ms).slice(0, 5)));
  }
  for (const { style, points } of curves) {
    for (const run of runs(points)) {
      const [first, last] = [x(run[0][0]), x(run[run.length - 1][0])];
      const d = "M" + run.map(([ms, seconds]) => `${x(ms).toFixed(1)} ${y(seconds ?? 0).toFixed(1)}`).join("L");
      if (run[0][1] !== null) {
        if (points === main) shapes.push(shape("path", { class: "area", d: `${d}L${last} ${bottom}H${first}Z` }));
        shapes.push(shape("path", { class: style, d }));
      } else if (points === main) {
        shapes.push(
          shape("rect", { class: "gap", x: first, y: top, width: Math.max(2, last - first), height: bottom - top }),
        );
      }
    }
  }
  if (cursor !== undefined) {
    shapes.push(
      shape("path", { class: "cursor", d: `M${x(Math.min(Math.max(cursor, start), end))} ${top - 3}V${bottom}` }),
    );
  }
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", `Travel time through 24 hours. ${extremes(main, clock)}`);
  svg.replaceChildren(...shapes);
}

/** @param {number} seconds */
const label = (seconds) =>
  seconds === 0 ? "0" : seconds > 3600 && seconds % 3600 ? `${seconds / 60} min` : duration(seconds);

/**
 * Cuts a curve where it is interrupted, and where it goes on.
 * @param {Curve["points"]} points
 */
function runs(points) {
  /** @type {Curve["points"][]} */
  const cut = [];
  points.forEach((point, i) => {
    if (i === 0 || (point[1] === null) !== (points[i - 1][1] === null)) cut.push([]);
    cut[cut.length - 1].push(point);
  });
  return cut;
}

/**
 * Says when a curve is lowest and highest.
 * @param {Curve["points"]} points
 * @param {import("./format.js").Clock} clock
 */
export function extremes(points, { time }) {
  const open = points.flatMap(([ms, seconds]) => (seconds === null ? [] : [{ ms, seconds }]));
  if (open.length === 0) return "There is no way through.";
  const best = open.reduce((a, b) => (b.seconds < a.seconds ? b : a));
  const worst = open.reduce((a, b) => (b.seconds > a.seconds ? b : a));
  if (duration(best.seconds) === duration(worst.seconds)) return `${duration(best.seconds)} at any hour.`;
  return `Quickest at ${time(best.ms)} (${duration(best.seconds)}), slowest at ${time(worst.ms)} (${duration(worst.seconds)}).`;
}

/**
 * How far along a chart's time a pointer is, from 0 to 1.
 * @param {SVGSVGElement} svg
 * @param {MouseEvent} event
 */
export function shareAt(svg, event) {
  const box = svg.getBoundingClientRect();
  return Math.min(Math.max((((event.clientX - box.left) * width) / box.width - left) / (width - left), 0), 1);
}
