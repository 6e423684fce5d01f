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
/** A value that lasts for this many pixels gets a dot at its instant. */
const DOT_PITCH = 9;

/** @param {Lane} lane */
export function heightOf(lane) {
  return lane.kind === "int" || lane.kind === "float" ? 56 : 28;
}

/**
 * The lowest and the highest of the finite numbers and of the thresholds.
 * @param {(Spread | null)[]} spreads
 * @param {number[]} thresholds
 */
export function rangeOf(spreads, thresholds) {
  let [low, high] = [Infinity, -Infinity];
  for (const spread of spreads) {
    if (spread) [low, high] = [Math.min(low, spread.low), Math.max(high, spread.high)];
  }
  return low > high ? null : { low: Math.min(low, ...thresholds), high: Math.max(high, ...thresholds) };
}

/** With as many digits as it takes to tell them apart. @param {number[]} values */
export function distinctTexts(values) {
  const count = new Set(values).size;
  let texts = values.map(brief);
  for (let digits = 6; digits <= 17 && new Set(texts).size < count; digits++) {
    const isWhole = (/** @type {number} */ it) => Math.abs(it) >= 1e10 && digits < 15;
    texts = values.map((it) => String(isWhole(it) ? Math.round(it) : Number(it.toPrecision(digits))));
  }
  return texts;
}

/** A number to about five digits. @param {number} value */
function brief(value) {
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
        if (lane.role === "ticks") return [this.ticks(lane.counts)];
        return [this.instants("firing", lane.counts.map(Boolean))];
      case "formless":
        return [];
    }
  }

  /** Shades the episodes of all triggers. */
  alarms() {
    return this.instants("alarm", this.view.episodes, 0, this.bottom + MARGIN);
  }

  /**
   * As `boxes`, for what happens at instants and does not last through a gap after them.
   * @param {string} name
   * @param {boolean[]} cells
   */
  instants(name, cells, top = this.top, bottom = this.bottom) {
    const widest = this.axis.width / cells.length;
    const boxes = this.runs(cells)
      .filter((run) => run.value)
      .map(({ left, last, right }) => `M${left} ${top}H${Math.min(right, last + widest)}V${bottom}H${left}Z`);
    return svg("path", { class: name, d: boxes.join("") });
  }

  /** @param {number[]} counts */
  ticks(counts) {
    const lines = counts.map((count, n) => (count ? `M${this.left(n)} ${this.top}V${this.bottom}` : ""));
    return svg("path", { class: "line", d: lines.join("") });
  }

  /** @param {number} value @param {{ low: number, high: number }} range */
  y(value, { low, high }) {
    // Halving keeps the widest range finite.
    const span = high / 2 - low / 2;
    const share = span > 0 ? (value / 2 - low / 2) / span : 0.5;
    return Math.round((this.bottom - share * (this.bottom - this.top)) * 10) / 10;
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
    return this.axis.pixel(this.view.places[bucket] ?? 1);
  }

  /**
   * Joins neighbouring buckets that are alike. `last` is where the last of them begins.
   * @template T
   * @param {T[]} cells
   */
  runs(cells) {
    /** @type {{ value: T, left: number, last: number, right: number }[]} */
    const runs = [];
    cells.forEach((value, n) => {
      const [run, last, right] = [runs.at(-1), this.left(n), this.left(n + 1)];
      if (run?.value === value) Object.assign(run, { last, right });
      else runs.push({ value, left: last, last, right });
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

  /** Each value holds until the next instant. @param {(Spread | null)[]} spreads */
  line(spreads) {
    const range = rangeOf(spreads, this.lane.thresholds);
    if (!range) return [];
    const y = (/** @type {number} */ value) => this.y(value, range);
    let [d, dots] = ["", ""];
    spreads.forEach((it, n) => {
      if (!it) return;
      const [left, right, before] = [this.left(n), this.left(n + 1), spreads[n - 1]];
      if (before?.last !== it.first) d += before ? `V${y(it.first)}` : `M${left} ${y(it.first)}`;
      if (it.low < it.high) d += `V${y(it.low)}V${y(it.high)}V${y(it.last)}`;
      d += `H${right}`;
      if (right - left >= DOT_PITCH && before?.last !== it.first) dots += `M${left} ${y(it.first)}h0`;
    });
    const level = (/** @type {number} */ value) => `M0 ${y(value)}H${this.axis.width}`;
    return [
      svg("path", { class: "zero", d: range.low < 0 && range.high > 0 ? level(0) : "" }),
      svg("path", { class: "threshold", d: this.lane.thresholds.map(level).join("") }),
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
