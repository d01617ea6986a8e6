// The vehicles, which glide from one reported position to the next.
import { colour, contextOf, make, stillness } from "./dom.js";

const [glide, frame] = [1000, 50]; // ms

/**
 * @typedef {object} Vehicle
 * @property {L.Point} from in pixels of zoom 0
 * @property {L.Point} to
 * @property {number} since when it left from
 * @property {number} heading
 * @property {boolean} rerouted
 */

/**
 * @param {Vehicle} vehicle
 * @param {number} now
 */
function positionOf({ from, to, since }, now) {
  return stillness.matches ? to : from.add(to.subtract(from).multiplyBy(Math.min((now - since) / glide, 1)));
}

/**
 * @param {L.Map} map
 * @returns {(reported: Live["vehicles"]) => void} takes the vehicles that are in view
 */
export function startFleet(map) {
  const canvas = make("canvas", { id: "fleet", className: "leaflet-zoom-hide", width: 0, height: 0 });
  map.getPane("fleet")?.append(canvas);
  /** @type {Map<string, Vehicle>} */
  let vehicles = new Map();
  let timer = 0;

  function draw() {
    const [now, ratio] = [performance.now(), Math.min(devicePixelRatio, 2)];
    const size = vehicles.size > 0 ? map.getSize() : L.point(0, 0);
    const { x: width, y: height } = size.multiplyBy(ratio).round();
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    }
    const corner = map.containerPointToLayerPoint([0, 0]);
    L.DomUtil.setPosition(canvas, corner);
    const [context, origin, scale] = [contextOf(canvas), corner.add(map.getPixelOrigin()), 2 ** map.getZoom()];
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    Object.assign(context, { fillStyle: colour("ink"), lineJoin: "round", lineWidth: 2 });
    const arrow = new Path2D("M0 -5.5L4 4.5L0 2.3L-4 4.5Z");
    const magnified = ratio * (map.getZoom() < 13 || vehicles.size > 500 ? 0.75 : map.getZoom() < 15 ? 1 : 1.3);
    let moving = false;
    for (const vehicle of vehicles.values()) {
      const { x, y } = positionOf(vehicle, now).multiplyBy(scale).subtract(origin);
      const [cos, sin] = [magnified * Math.cos(vehicle.heading), magnified * Math.sin(vehicle.heading)];
      context.setTransform(cos, sin, -sin, cos, x * ratio, y * ratio);
      context.strokeStyle = "#fff";
      context.stroke(arrow);
      context.fill(arrow);
      if (vehicle.rerouted) {
        context.strokeStyle = colour("reach");
        context.beginPath();
        context.arc(0, 0.5, 9, 0, 2 * Math.PI);
        context.stroke();
      }
      moving ||= now - vehicle.since < glide;
    }
    clearTimeout(timer);
    if (moving && !stillness.matches) timer = setTimeout(draw, frame);
  }

  map.on("moveend", draw);
  return (reported) => {
    const now = performance.now();
    vehicles = new Map(
      reported.map(({ id, lat, lon, heading, rerouted = false }) => {
        const [known, to] = [vehicles.get(id), map.project([lat, lon], 0)];
        const from = known ? positionOf(known, now) : to;
        return [id, { from, to, since: now, heading: (heading * Math.PI) / 180, rerouted }];
      }),
    );
    draw();
  };
}
