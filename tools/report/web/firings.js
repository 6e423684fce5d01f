// The page's list of firings, a few at a time.

/** @import { Recording } from "./unpack.js" */
import { nanosText } from "./clock.js";
import { button, counted, html } from "./dom.js";
import { blockAt } from "./thin.js";

const PAGE_LENGTH = 50;

export class Firings {
  /**
   * @param {Recording} recording
   * @param {(instant: number) => void} onChoose
   */
  constructor(recording, onChoose) {
    this.recording = recording;
    this.onChoose = onChoose;
    this.triggers = recording.tracks.filter((track) => track.role === "trigger");
    /** The instant of each firing, in order. @type {number[]} */
    this.instants = [];
    /** The trigger of each firing. @type {number[]} */
    this.causes = [];
    for (let at = 0; at < recording.events; at++) {
      for (let n = 0; n < this.triggers.length; n++) {
        if (this.triggers[n]?.values[at] === 0) continue;
        this.instants.push(at);
        this.causes.push(n);
      }
    }
    this.start = 0;
    /** @type {number | null} */
    this.chosen = null;
    this.element = html("section", { class: "firings" });
    this.draw();
  }

  /** Turns to the firings at or after an instant. @param {number} instant */
  reveal(instant) {
    this.chosen = instant;
    this.turnTo(this.instants.findIndex((at) => at >= instant));
  }

  /** @param {number} index of a firing, or -1 for the last */
  turnTo(index) {
    const wanted = index < 0 ? this.instants.length - 1 : index;
    this.start = Math.max(0, wanted - (wanted % PAGE_LENGTH));
    this.draw();
  }

  draw() {
    const [start, total] = [this.start, this.instants.length];
    if (total === 0) return;
    const end = Math.min(total, start + PAGE_LENGTH);
    const heading = html("div", { class: "bar" }, [html("h2", {}, [counted(total, "firing")])]);
    if (total > PAGE_LENGTH) {
      const earlier = button("Earlier", "Show earlier firings", () => this.turnTo(start - 1));
      const later = button("Later", "Show later firings", () => this.turnTo(end));
      [earlier.disabled, later.disabled] = [start === 0, end === total];
      heading.append(html("div", { class: "tools" }, [`${start + 1} to ${end}`, earlier, later]));
    }
    const names = ["instant", "line", ...(this.recording.clock ? ["time"] : []), "trigger", "message"];
    const titles = names.map((it) => html("th", {}, [it]));
    const rows = Array.from({ length: end - start }, (_, n) => this.row(start + n));
    this.element.replaceChildren(heading, html("table", {}, [html("tr", {}, titles), ...rows]));
  }

  /** @param {number} index */
  row(index) {
    const at = this.instants[index] ?? 0;
    const trigger = this.triggers[this.causes[index] ?? 0];
    const { clock, files, lines, numbers, traces } = this.recording;
    const file = files ? `${traces[files[at] ?? 0] ?? ""}:` : "";
    const isTick = blockAt(this.recording, at) !== undefined;
    const cells = [
      button(`${isTick ? "tick " : ""}${numbers[at]}`, "Go to this instant", () => this.onChoose(at)),
      isTick ? "" : file + String(lines[at]),
      ...(clock ? [nanosText(clock.unit, clock.times[at] ?? 0n)] : []),
      trigger?.name ?? "",
      trigger?.labels[(trigger.values[at] ?? 0) - 1] ?? "",
    ];
    const look = { class: at === this.chosen ? "chosen" : "" };
    return html(
      "tr",
      look,
      cells.map((cell) => html("td", {}, [cell])),
    );
  }
}
