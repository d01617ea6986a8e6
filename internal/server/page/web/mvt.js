// Reads the Mapbox Vector Tiles of the router, which hold only lines and text.

/**
 * @typedef {object} Feature
 * @property {Record<string, string>} properties
 * @property {number[][]} lines each x, y, x, y and so on, as shares of the tile's side
 */

/** Reads protobuf's wire format. */
class Reader {
  at = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  get more() {
    return this.at < this.bytes.length;
  }

  number() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  signed() {
    const n = this.number();
    return (n >>> 1) ^ -(n & 1);
  }

  /** Reads a message: its nested fields and its numbers, by field number. */
  fields() {
    /** @type {Reader[][]} */
    const nested = [[], [], [], [], []];
    /** @type {number[]} */
    const numbers = [];
    while (this.more) {
      const [key, value] = [this.number(), this.number()];
      if ((key & 7) === 2) (nested[key >> 3] ??= []).push(new Reader(this.bytes.subarray(this.at, (this.at += value))));
      else numbers[key >> 3] = value;
    }
    return { nested, numbers };
  }
}

const decoder = new TextDecoder();
const [moveTo, defaultExtent] = [1, 4096];

/**
 * @param {ArrayBuffer} tile
 * @returns {Feature[]} of all its layers
 */
export function readTile(tile) {
  return new Reader(new Uint8Array(tile)).fields().nested[3].flatMap((layer) => {
    const { nested, numbers } = layer.fields();
    const [, , features, keyFields, valueFields] = nested;
    const keys = keyFields.map((key) => decoder.decode(key.bytes));
    const values = valueFields.map((value) => decoder.decode(value.fields().nested[1][0].bytes));
    return features.map((feature) => {
      const [, , [tags], , [geometry]] = feature.fields().nested;
      /** @type {Record<string, string>} */
      const properties = {};
      while (tags.more) properties[keys[tags.number()]] = values[tags.number()];
      return { properties, lines: readLines(geometry, numbers[5] ?? defaultExtent) };
    });
  });
}

/**
 * @param {Reader} geometry
 * @param {number} extent
 */
function readLines(geometry, extent) {
  /** @type {number[][]} */
  const lines = [];
  for (let x = 0, y = 0; geometry.more;) {
    const command = geometry.number();
    if ((command & 7) === moveTo) lines.push([]);
    for (let points = command >> 3; points > 0; points--) {
      x += geometry.signed();
      y += geometry.signed();
      lines[lines.length - 1].push(x / extent, y / extent);
    }
  }
  return lines;
}
