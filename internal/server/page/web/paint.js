// How roads, their names and their traffic look.
import { colour } from "./dom.js";
import { tileSize } from "./tiles.js";

/** @import { Feature } from "./mvt.js" */

/** The classes from the bottom up, with their colours and their widths in pixels at zoom 14. */
const classes = new Map(
  /** @type {[string, [string, number]][]} */ ([
    ["ferry", ["other-route", 1.2]],
    ["other", ["street", 0.7]],
    ["service", ["street", 0.7]],
    ["residential", ["street", 1.3]],
    ["tertiary", ["avenue", 1.8]],
    ["secondary", ["avenue", 2.3]],
    ["primary", ["highway", 2.6]],
    ["trunk", ["highway", 3]],
    ["motorway", ["highway", 3.4]],
  ]),
);

/** The grades from the bottom up, with their widths. */
const grades = { moderate: 1.4, heavy: 2.3, severe: 3.6, closed: 4.4 };

/** @param {number} zoom */
const growth = (zoom) => Math.max(0.5, (zoom > 14 ? 1.5 : 1.3) ** (zoom - 14));

/**
 * Starts a path along features.
 * @param {CanvasRenderingContext2D} context
 * @param {Feature[]} features
 * @param {number} offset in pixels to the right
 */
function trace(context, features, offset) {
  context.beginPath();
  for (const line of features.flatMap((feature) => feature.lines)) {
    for (let i = 0; i < line.length; i += 2) {
      const [before, after] = [Math.max(i - 2, 0), Math.min(i + 2, line.length - 2)];
      const [dx, dy] = [line[after] - line[before], line[after + 1] - line[before + 1]];
      const shift = offset && offset / (Math.hypot(dx, dy) || 1);
      context[i ? "lineTo" : "moveTo"](line[i] * tileSize - dy * shift, line[i + 1] * tileSize + dx * shift);
    }
  }
}

/** @type {import("./tiles.js").Painter} */
export function paintRoads(context, features, zoom) {
  context.lineCap = context.lineJoin = "round";
  for (const [name, [shade, width]] of classes) {
    trace(
      context,
      features.filter((feature) => feature.properties.class === name),
      0,
    );
    context.setLineDash(name === "ferry" ? [5, 5] : []);
    context.strokeStyle = colour(shade);
    context.lineWidth = width * growth(zoom);
    context.stroke();
  }
  paintNames(context, features);
}

/**
 * Each direction is drawn on the side that it drives on.
 * @param {boolean} leftHand
 * @returns {import("./tiles.js").Painter}
 */
export const trafficPainter = (leftHand) => (context, features, zoom) => {
  context.lineCap = context.lineJoin = "round";
  for (const [grade, base] of Object.entries(grades)) {
    for (const minor of [true, false]) {
      // From afar, slow side streets would drown the main roads. Jams and closures always stand out.
      const scale = Math.min(growth(zoom) ** 0.7, 2) * (minor && zoom < 15 ? 0.6 : 1);
      const width = base * (base < grades.severe ? scale : Math.max(scale, zoom < 12 ? 0.75 : 1));
      const drawn = features.filter(
        ({ properties }) => properties.grade === grade && isMinor(properties.class) === minor,
      );
      trace(context, drawn, 0.45 * width * (leftHand ? -1 : 1));
      context.setLineDash([]);
      Object.assign(context, { strokeStyle: colour(grade === "closed" ? "ink" : grade), lineWidth: width });
      context.stroke();
      if (grade !== "closed") continue;
      context.setLineDash([0, 1.6 * width]);
      Object.assign(context, { strokeStyle: "#fff", lineWidth: width / 2 });
      context.stroke();
    }
  }
};

/** @param {string} name of a class */
const isMinor = (name) => name === "tertiary" || classes.get(name)?.[0] === "street";

/**
 * Writes each name once, beside a straight stretch that is long enough and lies inside the tile.
 * @param {CanvasRenderingContext2D} context
 * @param {Feature[]} features
 */
function paintNames(context, features) {
  Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "center", lineWidth: 3 });
  Object.assign(context, { strokeStyle: colour("land"), fillStyle: colour("faint") });
  /** @type {Set<string>} */
  const written = new Set();
  /** @type {Set<string>} */
  const taken = new Set();
  const [cell, lift] = [14, 8];
  for (const { properties, lines } of features) {
    const { name } = properties;
    if (!name || written.has(name)) continue;
    const { x, y, angle, length } = longestStraight(lines);
    const { width } = context.measureText(name);
    if (width > length * 1.15) continue;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const spots = Array.from({ length: Math.ceil(width / 5) + 1 }, (_, i) => 5 * i - width / 2).map((along) => [
      x + along * cos + (lift + 4) * sin,
      y + along * sin - (lift + 4) * cos,
    ]);
    const cells = spots.map((spot) => spot.map((at) => Math.floor(at / cell)).join());
    if (spots.flat().some((at) => at < lift || at > tileSize - lift) || cells.some((c) => taken.has(c))) continue;
    written.add(name);
    for (const c of cells) taken.add(c);
    context.save();
    context.transform(cos, sin, -sin, cos, x, y);
    context.strokeText(name, 0, -lift);
    context.fillText(name, 0, -lift);
    context.restore();
  }
}

/**
 * Finds the middle, in pixels, of the longest stretch that is nearly straight. Its angle points rightwards.
 * @param {number[][]} lines
 */
function longestStraight(lines) {
  let best = { x: 0, y: 0, angle: 0, length: 0 };
  for (const line of lines.map((shares) => shares.map((share) => share * tileSize))) {
    for (let first = 0; first < line.length; first += 2) {
      for (let last = first + 2, path = 0; last < line.length; last += 2) {
        const [dx, dy] = [line[last] - line[first], line[last + 1] - line[first + 1]];
        const length = Math.hypot(dx, dy);
        path += Math.hypot(line[last] - line[last - 2], line[last + 1] - line[last - 1]);
        if (path > length * 1.004) break;
        if (length > best.length)
          best = { x: line[first] + dx / 2, y: line[first + 1] + dy / 2, angle: Math.atan(dy / dx), length };
      }
    }
  }
  return best;
}
