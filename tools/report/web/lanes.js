// The picture: an axis, and for each lane its name, its value, its marks and its scale.

/** @import { Axis } from "./axis.js" */
/** @import { Lane, View } from "./view.js" */
import { counted, html, svg } from "./dom.js";
import { Painter, distinctTexts, heightOf, rangeOf } from "./marks.js";

/** The patterns that plot.css fills undecided stretches with. */
export function hatching() {
  const pattern = (/** @type {string} */ id) =>
    svg(
      "pattern",
      { id, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      [svg("rect", { class: "ground", width: 6, height: 6 }), svg("rect", { width: 1.5, height: 6 })],
    );
  return svg("svg", { class: "hatching" }, [pattern("never"), pattern("open")]);
}

export class Row {
  /**
   * @param {View} view
   * @param {Lane} lane
   * @param {Axis} axis
   */
  constructor(view, lane, axis) {
    const height = heightOf(lane);
    this.painter = new Painter(view, lane, axis);
    this.undecided = svg("g");
    this.value = html("div", { class: "value" });
    const { painter, undecided } = this;
    const marks = [axis.grid(height), painter.alarms(), ...painter.values(), painter.faults()];
    this.element = html("div", { class: `row lane ${lane.role}` }, [
      html("div", { class: "name", title: `${lane.role} ${lane.name}: ${lane.type}` }, [lane.name]),
      this.value,
      svg("svg", { class: "marks", height }, [...marks, undecided]),
      html("div", { class: "scale" }, scaleOf(lane, painter)),
    ]);
  }

  /** @param {number | null} chosen */
  showUndecided(chosen) {
    this.undecided.replaceChildren(...this.painter.undecided(chosen));
  }

  /**
   * @param {Lane | undefined} lane from a view of one instant
   * @param {number} events
   */
  showValue(lane, events) {
    const wait = lane?.waits[0] ?? 0;
    const text = wait > events ? "undecided" : (lane?.text ?? "");
    const when = wait === events ? "the end of the trace" : `instant ${wait}`;
    const isLate = wait > 0 && wait <= events;
    this.value.textContent = text;
    this.value.title = isLate ? `${text} (decided at ${when})` : text;
    this.value.classList.toggle("late", isLate);
    this.value.classList.toggle("unknown", wait > events);
  }
}

/**
 * A count, or a number's thresholds and its ends where they have room.
 * @param {Lane} lane
 * @param {Painter} painter
 */
function scaleOf(lane, painter) {
  if (lane.kind === "trigger") {
    const count = lane.counts.reduce((sum, one) => sum + one, 0);
    return [html("span", {}, [counted(count, lane.role === "ticks" ? "tick" : "time")])];
  }
  const range = "spreads" in lane ? rangeOf(lane.spreads, lane.thresholds) : null;
  if (!range) return [];
  const values = [...lane.thresholds, range.high, range.low];
  const texts = distinctTexts(values);
  /** @type {number[]} */
  const taken = [];
  return values.flatMap((value, n) => {
    const y = painter.y(value, range);
    if (taken.some((other) => Math.abs(other - y) < 9)) return [];
    taken.push(y);
    const sign = lane.unit === "time" && value >= 0 ? "+" : "";
    const look = { class: n < lane.thresholds.length ? "limit" : "" };
    const label = html("span", look, [`${sign}${texts[n]}${lane.unit ? " s" : ""}`]);
    label.style.marginTop = `${y - heightOf(lane) / 2}px`;
    return [label];
  });
}
