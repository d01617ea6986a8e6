// A layer of vector tiles, each painted on a canvas. That needs no GPU.
import { call } from "./api.js";
import { contextOf, make } from "./dom.js";
import { Job } from "./job.js";
import { readTile } from "./mvt.js";

export const tileSize = 512;

/** @typedef {(context: CanvasRenderingContext2D, features: import("./mvt.js").Feature[], zoom: number) => void} Painter */

export class VectorLayer extends L.GridLayer {
  /** @type {Map<HTMLElement, {job: Job, failed: boolean}>} */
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
      this.#paint(context, readTile(bytes), z);
      if (painted === undefined) done(undefined, canvas);
      painted = tag;
    };
    const tile = { job: new Job(load, () => (tile.failed = true)), failed: false };
    this.#tiles.set(canvas, tile);
    tile.job.restart();
    return canvas;
  }
}
