// Turns instants into places and back. Nothing else knows that events are evenly spaced.

/** @import { Ruler } from "./view.js" */
import { svg } from "./dom.js";

const TICK_SPACING = 90;

/**
 * The multiples of the first round number that is at least `least`.
 * @param {number} from
 * @param {number} to
 * @param {number} least
 */
export function roundInstants(from, to, least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const instants = [];
  for (let at = Math.ceil(from / step) * step; at < to; at += step) instants.push(at);
  return instants;
}

export class Axis {
  /**
   * @param {number} from
   * @param {number} to
   * @param {number} width in pixels
   * @param {Ruler} [ruler] the times, if there is a clock
   */
  constructor(from, to, width, ruler) {
    this.ruler = ruler;
    this.from = from;
    this.to = to;
    this.width = width;
    this.pitch = width / Math.max(1, to - from);
  }

  /** Where an instant begins. @param {number} instant */
  x(instant) {
    return Math.round((instant - this.from) * this.pitch * 10) / 10;
  }

  /** @param {number} x */
  instantAt(x) {
    return Math.max(this.from, Math.min(this.to - 1, this.from + Math.floor(x / this.pitch)));
  }

  /** Round instants, far enough apart, and their labels. @returns {Ruler["ticks"]} */
  ticks() {
    if (this.ruler) return this.ruler.ticks;
    const instants = roundInstants(this.from, this.to, TICK_SPACING / this.pitch);
    return instants.map((at) => [at, at.toLocaleString("en")]);
  }

  labels() {
    return this.ticks().map(([at, label]) =>
      svg("text", { class: "tick", x: this.x(at + 0.5), y: 14 }, [label]),
    );
  }

  /** @param {number} height */
  grid(height) {
    const lines = this.ticks().map(([at]) => `M${this.x(at + 0.5)} 0V${height}`);
    return svg("path", { class: "grid", d: lines.join("") });
  }
}
