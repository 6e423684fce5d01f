// The interactive waveform, which the plot page and the editor's panel both show.

/** @import { Source, View } from "./view.js" */
import { Axis } from "./axis.js";
import { button, html, svg } from "./dom.js";
import { Row, hatching } from "./lanes.js";

const FEWEST_INSTANTS = 4;
/** A shorter drag, in pixels, is a click. */
const LEAST_DRAG = 5;

/**
 * Runs `task` once at a time. Calls that come meanwhile cause one more run.
 * @param {() => Promise<void>} task
 */
function coalesced(task) {
  let [isRunning, isWanted] = [false, false];
  const run = () => {
    isWanted = isRunning;
    if (isRunning) return;
    isRunning = true;
    void task().finally(() => {
      isRunning = false;
      if (isWanted) run();
    });
  };
  return run;
}

export class Waveform {
  /**
   * @param {Source} source
   * @param {(instant: number) => void} onChoose called when the user picks an instant
   */
  constructor(source, onChoose) {
    this.source = source;
    this.onChoose = onChoose;
    this.events = 0;
    /** The stretch that is wanted. `axis` has the one that is drawn. */
    this.stretch = { from: 0, to: 0 };
    this.axis = new Axis(null, 1);
    /** @type {number | null} */
    this.chosen = null;
    /** @type {number | null} */
    this.hovered = null;
    /** @type {Row[]} */
    this.rows = [];
    /** @type {View | null} */
    this.values = null;
    this.redraw = coalesced(() => this.draw());
    this.reread = coalesced(() => this.read());

    this.place = html("div", { class: "place" });
    this.time = html("div", { class: "time" });
    this.date = html("span", { class: "date" });
    this.ruler = svg("svg", { class: "ruler", height: 20 });
    this.lanes = html("div");
    this.cursor = html("div", { class: "cursor", hidden: "" });
    this.pointer = html("div", { class: "pointer", hidden: "" });
    this.surface = html("div", { class: "surface" }, [this.cursor, this.pointer]);
    this.tools = html("div", { class: "tools" }, [
      button("+", "Zoom in (+, Ctrl and the wheel, or drag)", () => this.zoom(0.5)),
      button("−", "Zoom out (-)", () => this.zoom(2)),
      button("All", "Show the whole trace (0)", () => this.show(0, this.events)),
      button("←", "Move left (Shift and the wheel)", () => this.pan(-0.5)),
      button("→", "Move right", () => this.pan(0.5)),
    ]);
    const legend = html("div", { class: "legend" }, [
      html("span", { class: "open" }, ["not yet decided"]),
      html("span", { class: "never" }, ["never decided"]),
    ]);
    this.element = html("div", { class: "waveform", tabindex: 0 }, [
      hatching(),
      html("div", { class: "head" }, [
        html("div", { class: "bar" }, [this.tools, this.time, legend]),
        html("div", { class: "row" }, [this.place, this.ruler, this.date]),
      ]),
      html("div", { class: "body" }, [this.lanes, this.surface]),
    ]);
    this.listen();
  }

  /** Shows new data, and keeps the zoom if there is one. @param {number} events */
  load(events) {
    const { from, to } = this.stretch;
    const isWhole = to - from === this.events;
    this.events = events;
    this.show(from, isWhole ? from + events : to);
    this.reread();
  }

  /** Marks an instant, and brings it into view. @param {number} instant */
  mark(instant) {
    const { from, to } = this.stretch;
    [this.chosen, this.hovered] = [instant, null];
    if (instant < from || instant >= to) {
      this.show(instant - (to - from) / 2, instant + (to - from) / 2);
    }
    this.drawChosen();
    this.reread();
  }

  /** @param {number} instant */
  choose(instant) {
    if (instant < 0 || instant >= this.events) return;
    this.mark(instant);
    this.onChoose(instant);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  show(from, to) {
    const length = Math.min(this.events, Math.max(FEWEST_INSTANTS, Math.round(to - from)));
    const start = Math.max(0, Math.min(this.events - length, Math.round(from)));
    this.stretch = { from: start, to: start + length };
    this.redraw();
  }

  /**
   * @param {number} factor above 1 to show more
   * @param {number | null} about the instant that stays in its place
   */
  zoom(factor, about = this.chosen) {
    const { from, to } = this.stretch;
    const fixed = about !== null && about >= from && about < to ? about + 0.5 : (from + to) / 2;
    const length = (factor > 1 ? Math.ceil : Math.floor)((to - from) * factor);
    const start = fixed - ((fixed - from) * length) / Math.max(1, to - from);
    this.show(start, start + length);
  }

  /** @param {number} share of the width */
  pan(share) {
    const { from, to } = this.stretch;
    const shift = Math.sign(share) * Math.ceil(Math.abs(share) * (to - from));
    this.show(from + shift, to + shift);
  }

  async draw() {
    const width = Math.max(1, this.surface.clientWidth);
    const view = await this.source(this.stretch.from, this.stretch.to, width);
    if (!view) return;
    this.axis = new Axis(view, width);
    this.date.textContent = view.ruler.date ?? "";
    const lanes = view.lanes.filter((lane) => lane.kind !== "formless");
    this.rows = lanes.map((lane) => new Row(view, lane, this.axis));
    this.ruler.replaceChildren(...this.axis.labels());
    this.lanes.replaceChildren(...this.rows.map((row) => row.element));
    this.element.dataset.stretch = `${view.from}..${view.to}`;
    this.drawChosen();
    this.drawValues();
  }

  async read() {
    const instant = this.hovered ?? this.chosen;
    this.values = instant === null ? null : await this.source(instant, instant + 1, 1);
    this.drawValues();
  }

  drawChosen() {
    for (const row of this.rows) row.showUndecided(this.chosen);
    this.cover(this.cursor, this.chosen);
    this.cover(this.pointer, this.hovered);
  }

  drawValues() {
    const view = this.values;
    const lanes = view?.lanes.filter((lane) => lane.kind !== "formless") ?? [];
    this.rows.forEach((row, n) => row.showValue(lanes[n], this.events));
    this.time.textContent = view?.ruler.start ?? "";
    this.place.textContent = view?.line ? `${view.instant}, line ${view.line}` : (view?.instant ?? "");
  }

  /**
   * Lays a strip over some instants, or hides it.
   * @param {HTMLElement} strip
   * @param {number | null} first
   */
  cover(strip, first, last = first) {
    strip.hidden = first === null || first < this.axis.from || first >= this.axis.to;
    if (first === null || last === null) return;
    const left = this.axis.x(Math.min(first, last));
    strip.style.left = `${left}px`;
    strip.style.width = `${this.axis.x(Math.max(first, last) + 1) - left}px`;
  }

  /** @param {MouseEvent} event */
  instantOf(event) {
    return this.axis.instantAt(event.clientX - this.surface.getBoundingClientRect().left);
  }

  listen() {
    /** @type {{ x: number, instant: number } | null} */
    let press = null;
    const surface = this.surface;
    surface.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      press = { x: event.clientX, instant: this.instantOf(event) };
      surface.setPointerCapture(event.pointerId);
    });
    surface.addEventListener("pointermove", (event) => {
      if (this.events === 0) return;
      this.hovered = this.instantOf(event);
      this.cover(this.pointer, this.hovered, press?.instant);
      this.reread();
    });
    surface.addEventListener("pointerup", (event) => {
      if (!press) return;
      const [start, end] = [press.instant, this.instantOf(event)];
      if (Math.abs(event.clientX - press.x) < LEAST_DRAG) this.choose(end);
      else this.show(Math.min(start, end), Math.max(start, end) + 1);
      press = null;
    });
    surface.addEventListener("pointerleave", () => {
      [this.hovered, press] = [null, null];
      this.cover(this.pointer, null);
      this.reread();
    });
    surface.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.element.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => {
      if (surface.clientWidth !== this.axis.width) this.redraw();
    }).observe(surface);
  }

  /** The plain wheel is left to scroll through the lanes. @param {WheelEvent} event */
  onWheel(event) {
    const { deltaX, deltaY } = event;
    if (event.ctrlKey || event.metaKey) {
      this.zoom(1.004 ** Math.max(-120, Math.min(120, deltaY)), this.instantOf(event));
    } else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) {
      this.pan((deltaX || deltaY) / this.axis.width);
    } else return;
    event.preventDefault();
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => this.choose((this.chosen ?? this.stretch.to) - 1),
      ArrowRight: () => this.choose((this.chosen ?? this.stretch.from - 1) + 1),
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      0: () => this.show(0, this.events),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
