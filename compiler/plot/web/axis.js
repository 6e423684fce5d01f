// Turns instants into places and back. Nothing else knows that events are evenly spaced.

import { svg } from "./dom.js";

const TICK_SPACING = 90;

export class Axis {
  /**
   * @param {number} from
   * @param {number} to
   * @param {number} width in pixels
   */
  constructor(from, to, width) {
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

  /** Round instants, far enough apart for their labels. */
  ticks() {
    const least = Math.max(1, TICK_SPACING / this.pitch);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const ticks = [];
    for (let at = Math.ceil(this.from / step) * step; at < this.to; at += step) ticks.push(at);
    return ticks;
  }

  labels() {
    return this.ticks().map((at) =>
      svg("text", { class: "tick", x: this.x(at + 0.5), y: 14 }, [at.toLocaleString("en")]),
    );
  }

  /** @param {number} height */
  grid(height) {
    const lines = this.ticks().map((at) => `M${this.x(at + 0.5)} 0V${height}`);
    return svg("path", { class: "grid", d: lines.join("") });
  }
}
