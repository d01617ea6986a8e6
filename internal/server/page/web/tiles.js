// A layer of vector tiles, each painted on a canvas. That needs no GPU.
import { call } from "./api.js";
import { contextOf, make } from "./dom.js";
import { nearestHop } from "./geometry.js";
import { Job } from "./job.js";
import { readTile } from "./mvt.js";

export const tileSize = 512;

/** @typedef {(context: CanvasRenderingContext2D, features: import("./mvt.js").Feature[], zoom: number) => void} Painter */

export class VectorLayer extends L.GridLayer {
  /** @type {Map<HTMLElement, {job: Job, failed: boolean, closed: L.Point[][], zoom: number}>} */
  #tiles = new Map();
  #address;
  #paint;

  /**
   * @param {(tile: string) => string} address gives the path for "z/x/y"
   * @param {Painter} paint
   * @param {L.GridLayerOptions} options
   */
  constructor(address, paint, options) {
    super({ tileSize, noWrap: true, updateWhenZooming: false, keepBuffer: 0, ...options });
    this.#address = address;
    this.#paint = paint;
    this.on("tileunload", ({ tile }) => {
      this.#tiles.get(tile)?.job.stop();
      this.#tiles.delete(tile);
    });
  }

  /** Asks for every tile again, and repaints those that have changed. */
  refresh() {
    for (const { job } of this.#tiles.values()) job.refresh();
  }

  /** Asks again for the tiles that did not come. */
  retry() {
    for (const { job, failed } of this.#tiles.values()) if (failed) job.refresh();
  }

  /**
   * Whether a closed road is drawn within so many pixels of a point.
   * @param {L.LatLng} at
   * @param {number} pixels
   */
  hasClosedNear(at, pixels) {
    return [...this.#tiles.values()].some(({ closed, zoom }) => {
      const point = L.CRS.EPSG3857.latLngToPoint(at, zoom);
      return closed.some((line) => nearestHop(point, line).gap <= pixels);
    });
  }

  /**
   * @override
   * @param {L.Coords} coords
   * @param {L.DoneCallback} done
   */
  createTile({ x, y, z }, done) {
    const side = Math.round(tileSize * Math.min(devicePixelRatio, 2));
    const canvas = make("canvas", { width: side, height: side });
    /** @type {string | null | undefined} */
    let painted;
    const load = async (/** @type {AbortSignal} */ signal) => {
      tile.failed = false;
      // Leaflet's zoom is for tiles of half this size.
      const response = await call(this.#address(`${z - 1}/${x}/${y}`), { signal });
      const [tag, bytes] = [response.headers.get("ETag"), await response.arrayBuffer()];
      if (tag && tag === painted) return;
      const context = contextOf(canvas);
      context.setTransform(side / tileSize, 0, 0, side / tileSize, 0, 0);
      context.clearRect(0, 0, tileSize, tileSize);
      const features = readTile(bytes);
      this.#paint(context, features, z);
      tile.closed = features
        .flatMap(({ properties, lines }) => (properties.grade === "closed" ? lines : []))
        .map((line) =>
          Array.from({ length: line.length / 2 }, (_, i) =>
            L.point(x + line[2 * i], y + line[2 * i + 1]).multiplyBy(tileSize),
          ),
        );
      if (painted === undefined) done(undefined, canvas);
      painted = tag;
    };
    const job = new Job(load, () => (tile.failed = true));
    const tile = { job, failed: false, closed: /** @type {L.Point[][]} */ ([]), zoom: z };
    this.#tiles.set(canvas, tile);
    job.restart();
    return canvas;
  }
}
