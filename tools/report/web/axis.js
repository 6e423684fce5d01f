// Turns instants into pixels and back, by the places of a view's buckets.

/** @import { View } from "./view.js" */
import { svg } from "./dom.js";

/**
 * The first index below `length` at which `isBefore` is false.
 * @param {number} length
 * @param {(index: number) => boolean} isBefore
 */
export function partitionPoint(length, isBefore) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    [low, high] = isBefore(middle) ? [middle + 1, high] : [low, middle];
  }
  return low;
}

/**
 * Maps a value from one rising scale to another, in a straight line between their marks.
 * @param {number} value
 * @param {number[]} source
 * @param {number[]} target
 */
function interpolate(value, source, target) {
  const next = partitionPoint(source.length, (n) => (source[n] ?? 0) <= value);
  const bucket = Math.max(0, Math.min(source.length - 2, next - 1));
  const [low = 0, high = low] = source.slice(bucket, bucket + 2);
  const [start = 0, end = start] = target.slice(bucket, bucket + 2);
  return start + ((value - low) / (high - low || 1)) * (end - start);
}

export class Axis {
  /**
   * @param {Pick<View, "from" | "to" | "edges" | "places" | "ruler"> | null} view
   * @param {number} width in pixels
   */
  constructor(view, width) {
    this.from = view?.from ?? 0;
    this.to = view?.to ?? 0;
    this.edges = view?.edges ?? [0];
    this.places = view?.places ?? [0];
    this.ticks = view?.ruler.ticks ?? [];
    this.width = width;
  }

  /** @param {number} place from 0 to 1 */
  pixel(place) {
    return Math.round(place * this.width * 10) / 10;
  }

  /** Where an instant begins. @param {number} instant */
  x(instant) {
    return this.pixel(interpolate(instant, this.edges, this.places));
  }

  /** @param {number} x */
  instantAt(x) {
    const instant = Math.floor(interpolate(x / this.width, this.places, this.edges));
    return Math.max(this.from, Math.min(this.to - 1, instant));
  }

  labels() {
    return this.ticks.map(([place, label]) =>
      svg("text", { class: "tick", x: this.pixel(place), y: 14 }, [label]),
    );
  }

  /** @param {number} height */
  grid(height) {
    const lines = this.ticks.map(([place]) => `M${this.pixel(place)} 0V${height}`);
    return svg("path", { class: "grid", d: lines.join("") });
  }
}
