// Cuts a stretch of instants into buckets, and places them. It must agree with src/layout.rs.

/** @typedef {{ edges: number[], places: number[], span: number | null }} Layout */
import { partitionPoint } from "./axis.js";

/**
 * @param {BigInt64Array | undefined} times
 * @param {number} from
 * @param {number} to
 * @param {number} width
 * @returns {Layout}
 */
export function layoutOf(times, from, to, width) {
  const own = times?.subarray(from, to);
  if (own && own[0] !== own.at(-1)) return byTime(own, from, width);
  const count = Math.min(width, to - from);
  const edge = (/** @type {number} */ n) => from + Math.floor((n * (to - from)) / (count || 1));
  const edges = Array.from({ length: count + 1 }, (_, n) => edge(n));
  return { edges, places: edges.map((it) => (it - from) / (to - from || 1)), span: null };
}

/**
 * @param {BigInt64Array} times
 * @param {number} from
 * @param {number} width
 * @returns {Layout}
 */
function byTime(times, from, width) {
  const since = (/** @type {number} */ at) => Number((times[at] ?? 0n) - (times[0] ?? 0n));
  const length = since(times.length - 1);
  const span = length + length / Math.min(times.length - 1, width);
  const pixel = (/** @type {number} */ at) =>
    at < times.length ? Math.floor((since(at) / span) * width) : width;
  const edges = [];
  const places = [];
  for (let at = 0; at < times.length; ) {
    const own = pixel(at);
    const next = partitionPoint(times.length, (other) => pixel(other) <= own);
    edges.push(from + at);
    places.push(since(at) / span);
    // Only the last of them holds through a gap.
    if (next - at > 1 && pixel(next) > own + 1) {
      edges.push(from + next - 1);
      places.push((own + 1) / width);
    }
    at = next;
  }
  return { edges: [...edges, from + times.length], places: [...places, 1], span };
}
