// Draws one lane of a view. src/svg/marks.rs draws the same shapes for a static picture.

/** @import { Axis } from "./axis.js" */
/** @import { Lane, Spread, View } from "./view.js" */
import { shorten, svg } from "./dom.js";

export const LEVEL = { false: 1, true: 2, both: 3 };
export const BAND = { empty: -1, mixed: -2 };
export const ODDITY = { above: 1, below: 2, nan: 4, none: 8 };

const MARGIN = 5;
const HUES = 8;
const CHARACTER_WIDTH = 6.8;
/** From this many pixels an instant, each float gets a dot. */
const DOT_PITCH = 9;

/** @param {Lane} lane */
export function heightOf(lane) {
  return lane.kind === "int" || lane.kind === "float" ? 56 : 28;
}

/** The lowest and the highest finite number. @param {(Spread | null)[]} spreads */
export function rangeOf(spreads) {
  let [low, high] = [Infinity, -Infinity];
  for (const spread of spreads) {
    if (spread) [low, high] = [Math.min(low, spread.low), Math.max(high, spread.high)];
  }
  return { low, high };
}

/** A number to about five digits. @param {number} value */
export function brief(value) {
  const size = Math.abs(value);
  if (size >= 1e5 && size < 1e10) return String(Math.round(value));
  if (size === 0 || (size >= 1e-4 && size < 1e5)) return String(Number(value.toPrecision(5)));
  return value.toExponential(4).replace(/\.?0*e\+?/, "e");
}

export class Painter {
  /**
   * @param {View} view
   * @param {Lane} lane
   * @param {Axis} axis
   */
  constructor(view, lane, axis) {
    this.view = view;
    this.lane = lane;
    this.axis = axis;
    this.top = MARGIN;
    this.bottom = heightOf(lane) - MARGIN;
  }

  /** @returns {SVGElement[]} */
  values() {
    const lane = this.lane;
    switch (lane.kind) {
      case "bool":
        return this.wave(lane.levels);
      case "int":
      case "float":
        return [...this.line(lane.spreads), ...this.oddities(lane.oddities)];
      case "label":
        return this.bands(lane.bands, lane.labels, lane.keys);
      case "trigger":
        return [this.boxes("firing", lane.counts, (count) => count > 0)];
      case "formless":
        return [];
    }
  }

  /** Shades the instants at which any trigger fired. */
  alarms() {
    const counts = this.view.lanes.flatMap((lane) => (lane.kind === "trigger" ? [lane.counts] : []));
    const hasFired = this.lane.waits.map((_, n) => counts.some((one) => one[n]));
    return this.boxes("alarm", hasFired, (has) => has, 0, this.bottom + MARGIN);
  }

  faults() {
    const isFaulty = this.lane.waits.map(() => false);
    for (const bucket of this.lane.faults) isFaulty[bucket] = true;
    return this.boxes("fault", isFaulty, (is) => is);
  }

  /** What was never decided, and what was still open at `chosen`. @param {number | null} chosen */
  undecided(chosen) {
    const { events, edges } = this.view;
    const waits = this.lane.waits;
    const isOpen = waits.map(
      (wait, n) => chosen !== null && (edges[n] ?? 0) <= chosen && chosen < wait && wait <= events,
    );
    return [
      this.boxes("never", waits, (wait) => wait > events, 1, this.bottom + MARGIN - 1),
      this.boxes("open", isOpen, (is) => is, 1, this.bottom + MARGIN - 1),
    ];
  }

  /** Where a bucket begins. @param {number} bucket */
  left(bucket) {
    return this.axis.x(this.view.edges[bucket] ?? this.view.to);
  }

  /**
   * Joins neighbouring buckets that are alike.
   * @template T
   * @param {T[]} cells
   */
  runs(cells) {
    /** @type {{ value: T, left: number, right: number }[]} */
    const runs = [];
    cells.forEach((value, n) => {
      const last = runs.at(-1);
      if (last?.value === value) last.right = this.left(n + 1);
      else runs.push({ value, left: this.left(n), right: this.left(n + 1) });
    });
    return runs;
  }

  /**
   * @template T
   * @param {string} name
   * @param {T[]} cells
   * @param {(cell: T) => boolean} isWanted
   */
  boxes(name, cells, isWanted, top = this.top, bottom = this.bottom) {
    const runs = this.runs(cells.map(isWanted)).filter((run) => run.value);
    const boxes = runs.map(({ left, right }) => `M${left} ${top}H${right}V${bottom}H${left}Z`);
    return svg("path", { class: name, d: boxes.join("") });
  }

  /** @param {number[]} levels */
  wave(levels) {
    let [d, isDrawing] = ["", false];
    for (const { value, left, right } of this.runs(levels)) {
      const isLevel = value === LEVEL.true || value === LEVEL.false;
      const y = value === LEVEL.true ? this.top : this.bottom;
      if (isLevel) d += `${isDrawing ? "L" : "M"}${left} ${y}H${right}`;
      isDrawing = isLevel;
    }
    return [
      this.boxes("high", levels, (level) => level === LEVEL.true),
      this.boxes("flips", levels, (level) => level === LEVEL.both),
      svg("path", { class: "line", d }),
    ];
  }

  /** @param {(Spread | null)[]} spreads */
  line(spreads) {
    const { low, high } = rangeOf(spreads);
    // Halving keeps the widest range finite.
    const span = high / 2 - low / 2;
    const y = (/** @type {number} */ value) => {
      const share = span > 0 ? (value / 2 - low / 2) / span : 0.5;
      return (this.bottom - share * (this.bottom - this.top)).toFixed(1);
    };
    const isStepped = this.lane.kind === "int";
    let [d, dots] = ["", ""];
    spreads.forEach((it, n) => {
      if (!it) return;
      const [left, right] = [this.left(n), this.left(n + 1)];
      const x = isStepped ? left : ((left + right) / 2).toFixed(1);
      d += `${spreads[n - 1] ? "L" : "M"}${x} ${y(it.first)}`;
      if (it.low < it.high) d += `V${y(it.low)}V${y(it.high)}V${y(it.last)}`;
      if (isStepped) d += `H${right}`;
      else if (this.axis.pitch >= DOT_PITCH || !(spreads[n - 1] ?? spreads[n + 1])) {
        dots += `M${x} ${y(it.first)}h0`;
      }
    });
    const zero = low < 0 && high > 0 ? `M0 ${y(0)}H${this.axis.width}` : "";
    return [
      svg("path", { class: "zero", d: zero }),
      svg("path", { class: "line", d }),
      svg("path", { class: "dots", d: dots }),
    ];
  }

  /** @param {number[]} oddities */
  oddities(oddities) {
    const strip = (/** @type {string} */ name, /** @type {number} */ bit, /** @type {number} */ y) =>
      this.boxes(name, oddities, (bits) => (bits & bit) !== 0, y - 1, y + 1);
    return [
      strip("absent", ODDITY.none, this.bottom + 3),
      strip("odd", ODDITY.above, this.top - 3),
      strip("odd", ODDITY.below, this.bottom + 3),
      strip("odd", ODDITY.nan, (this.top + this.bottom) / 2),
    ];
  }

  /**
   * @param {number[]} bands
   * @param {string[]} labels
   * @param {number[]} keys
   */
  bands(bands, labels, keys) {
    /** @type {SVGElement[]} */
    const shapes = [];
    const [y, height] = [this.top - 1, this.bottom - this.top + 2];
    for (const { value, left, right } of this.runs(bands)) {
      const [label, width] = [labels[value], right - left];
      if (label === undefined) continue;
      const hue = (keys[value] ?? 0) % HUES;
      shapes.push(svg("rect", { class: `band hue${hue}`, x: left, y, width, height }));
      const room = Math.floor((width - 6) / CHARACTER_WIDTH);
      if (room >= Math.min(3, label.length)) {
        const place = { class: "label", x: left + 4, y: this.bottom - 5 };
        shapes.push(svg("text", place, [shorten(label, room)]));
      }
    }
    shapes.push(this.boxes("mixed", bands, (band) => band === BAND.mixed, y, y + height));
    return shapes;
  }
}
