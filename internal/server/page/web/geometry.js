// Points and lines.

/** @type {(point: Point) => {lat: number, lon: number}} */
export const place = ([lat, lon]) => ({ lat, lon });

/** @type {(positions: Position[]) => Point[]} */
export const pointsOf = (positions) => positions.map(([lon, lat]) => [lat, lon]);

/** @type {(at: L.LatLng) => Point} to about a metre */
export const rounded = (at) => [Number(at.lat.toFixed(5)), Number(at.wrap().lng.toFixed(5))];

/**
 * @param {string} text such as "45.46, 9.19"
 * @returns {Point | null}
 */
export function parsePoint(text) {
  const [, lat, lon] = (/^\s*([-+]?[\d.]+)\s*[,\s]\s*([-+]?[\d.]+)\s*$/.exec(text) ?? []).map(Number);
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? [lat, lon] : null;
}

/**
 * Finds the part of a line that is nearest to a point, by the index of its end.
 * @param {L.Point} point
 * @param {L.Point[]} line
 */
export function nearestHop(point, line) {
  let nearest = { end: -1, gap: Infinity };
  for (let end = 1; end < line.length; end++) {
    const gap = L.LineUtil.pointToSegmentDistance(point, line[end - 1], line[end]);
    if (gap < nearest.gap) nearest = { end, gap };
  }
  return nearest;
}

/**
 * Measures a line, and gives what cuts out the part of it between two shares of its length.
 * @param {Point[]} line
 * @returns {(from: number, to: number) => Point[]}
 */
export function cutter(line) {
  let sum = 0;
  const metres = line.map((point, i) => (sum += i && L.latLng(point).distanceTo(line[i - 1])));
  /** @param {number} share */
  function locate(share) {
    const next = metres.findIndex((m) => m > share * sum);
    if (next < 0) return { next: line.length, point: line[line.length - 1] };
    const part = (share * sum - metres[next - 1]) / (metres[next] - metres[next - 1]);
    const between = (/** @type {number} */ axis) => line[next - 1][axis] * (1 - part) + line[next][axis] * part;
    return { next, point: /** @type {Point} */ ([between(0), between(1)]) };
  }
  return (from, to) => {
    const [start, end] = [locate(from), locate(to)];
    return [start.point, ...line.slice(start.next, end.next), end.point];
  };
}
