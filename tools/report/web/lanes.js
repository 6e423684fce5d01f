// The picture: an axis, and for each lane its name, its value, its marks and its scale.

/** @import { Axis } from "./axis.js" */
/** @import { Lane, View } from "./view.js" */
import { counted, html, svg } from "./dom.js";
import { Painter, brief, heightOf, rangeOf } from "./marks.js";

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
    const scale = scaleOf(lane).map((text) => html("span", {}, [text]));
    this.element = html("div", { class: `row lane ${lane.role}` }, [
      html("div", { class: "name", title: `${lane.role} ${lane.name}: ${lane.type}` }, [lane.name]),
      this.value,
      svg("svg", { class: "marks", height }, [...marks, undecided]),
      html("div", { class: "scale" }, scale),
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

/** @param {Lane} lane */
function scaleOf(lane) {
  if (lane.kind === "trigger") {
    const count = lane.counts.reduce((sum, one) => sum + one, 0);
    return [counted(count, "time")];
  }
  if (lane.kind !== "int" && lane.kind !== "float") return [];
  const { low, high } = rangeOf(lane.spreads);
  const ends = low > high ? [] : low === high ? [low] : [high, low];
  const sign = (/** @type {number} */ end) => (lane.unit === "time" && end >= 0 ? "+" : "");
  return ends.map((end) => (lane.unit ? `${sign(end)}${brief(end)} s` : brief(end)));
}
