// Makes views in a page, which has no server to ask. It must agree with src/view.rs.

/** @import { Recording, Track } from "./unpack.js" */
/** @import { Lane, Marks, Spread, View } from "./view.js" */
import { instantTicks, nanosText, timeTicks } from "./clock.js";
import { layoutOf } from "./layout.js";
import { BAND, LEVEL, ODDITY } from "./marks.js";

const GAP = { absent: 1, faulty: 2 };

/**
 * @param {Recording} recording
 * @param {number} from
 * @param {number} to
 * @param {number} width
 * @returns {View}
 */
export function thin(recording, from, to, width) {
  const { events, lines, clock, tracks, numbers } = recording;
  const { edges, places, span } = layoutOf(clock?.times, from, to, width);
  const lanes = tracks.map((track) => new Thinner(track, edges, events).lane());
  const episodes = edges.slice(1).map((end, n) => recording.episodes.subarray(edges[n], end).includes(1));
  const first = from < to ? clock?.times[from] : undefined;
  const label = (/** @type {number} */ at) => `${blockAt(recording, at) ? "tick " : ""}${numbers[at]}`;
  const ruler = {
    start: clock && first !== undefined ? nanosText(clock.unit, first) : null,
    ...(clock && span !== null
      ? timeTicks(clock.unit, first ?? 0n, span, width)
      : { date: null, ticks: instantTicks(from, to, width, label) }),
  };
  const block = blockAt(recording, from);
  const instant = block ? `${label(from)} of \`${block}\`` : `instant ${label(from)}`;
  return { events, from, to, edges, places, instant, line: lines[from] ?? null, ruler, episodes, lanes };
}

/** The block that an instant is a tick of. @param {Recording} recording @param {number} at */
export function blockAt({ tracks }, at) {
  return tracks.find((track) => track.role === "ticks" && track.values[at] === 1)?.name;
}

class Thinner {
  /**
   * @param {Track} track
   * @param {number[]} edges
   * @param {number} events
   */
  constructor(track, edges, events) {
    this.track = track;
    this.edges = edges;
    this.events = events;
  }

  /** @returns {Lane} */
  lane() {
    const { name, role, type, unit, thresholds, gaps } = this.track;
    const [from = 0, to] = [this.edges[0], this.edges.at(-1)];
    const waits = this.each((start, end) => this.longestWait(start, end));
    const text = to === from + 1 ? this.text(from) : null;
    const isFaulty = this.each((start, end) => gaps?.subarray(start, end).includes(GAP.faulty));
    const faults = isFaulty.flatMap((is, bucket) => (is ? [bucket] : []));
    return { name, role, type, unit, thresholds, faults, waits, text, ...this.marks() };
  }

  /**
   * @template T
   * @param {(start: number, end: number) => T} summarise
   */
  each(summarise) {
    return this.edges.slice(1).map((end, n) => summarise(this.edges[n] ?? end, end));
  }

  /** @param {number} at */
  isDecided(at) {
    const waits = this.track.waits;
    return waits === null || (waits[at] ?? 0) <= this.events;
  }

  /** @param {number} start @param {number} end */
  longestWait(start, end) {
    const waits = this.track.waits;
    let longest = 0;
    if (waits) for (let at = start; at < end; at++) longest = Math.max(longest, waits[at] ?? 0);
    return longest;
  }

  /** @returns {Marks} */
  marks() {
    const kind = this.track.kind;
    switch (kind) {
      case "bool":
        return { kind, levels: this.each((start, end) => this.level(start, end)) };
      case "int":
      case "float": {
        const both = this.each((start, end) => this.spread(start, end));
        return { kind, spreads: both.map((it) => it.spread), oddities: both.map((it) => it.odd) };
      }
      case "label": {
        const found = this.each((start, end) => this.band(start, end));
        const keys = [...new Set(found)].filter((key) => key >= 0);
        const labels = keys.map((key) => this.track.labels[key] ?? "");
        return { kind, labels, keys, bands: found.map((it) => (it < 0 ? it : keys.indexOf(it))) };
      }
      case "trigger":
        return { kind, counts: this.each((start, end) => this.firings(start, end)) };
      case "formless":
        return { kind };
    }
  }

  /** @param {number} start @param {number} end */
  level(start, end) {
    const band = this.band(start, end);
    return band === BAND.mixed ? LEVEL.both : band === BAND.empty ? 0 : LEVEL.false << band;
  }

  /** @param {number} start @param {number} end */
  band(start, end) {
    const { values, gaps } = this.track;
    let band = BAND.empty;
    for (let at = start; at < end; at++) {
      if (values[at] === band || !this.isDecided(at) || gaps?.[at]) continue;
      if (band !== BAND.empty) return BAND.mixed;
      band = values[at] ?? band;
    }
    return band;
  }

  /** @param {number} start @param {number} end */
  firings(start, end) {
    const values = this.track.values;
    let count = 0;
    for (let at = start; at < end; at++) if (values[at] !== 0) count++;
    return count;
  }

  /**
   * @param {number} start
   * @param {number} end
   * @returns {{ spread: Spread | null, odd: number }}
   */
  spread(start, end) {
    const { values, gaps } = this.track;
    let [first, low, high, last, odd] = [NaN, Infinity, -Infinity, NaN, 0];
    for (let at = start; at < end; at++) {
      if (!this.isDecided(at) || gaps?.[at] === GAP.faulty) continue;
      const value = values[at] ?? NaN;
      if (gaps?.[at]) odd |= ODDITY.none;
      else if (Number.isFinite(value)) {
        if (low > high) first = value;
        if (value < low) low = value;
        if (value > high) high = value;
        last = value;
      } else odd |= value > 0 ? ODDITY.above : value < 0 ? ODDITY.below : ODDITY.nan;
    }
    return { spread: low <= high ? { first, low, high, last } : null, odd };
  }

  /** @param {number} at */
  text(at) {
    const { kind, unit, values, exact, gaps, labels, isOptional } = this.track;
    const value = values[at] ?? NaN;
    if (!this.isDecided(at)) return null;
    if (gaps?.[at]) return gaps[at] === GAP.absent ? "None" : "fault";
    if (kind === "bool") return String(value === 1);
    if (kind === "label") return labels[value] ?? null;
    if (kind === "trigger") return labels[value - 1] ?? null;
    const plain = kind === "int" ? String(exact?.[at] ?? value) : floatText(value);
    const number = unit ? nanosText(unit, exact?.[at] ?? 0n) : plain;
    return isOptional ? `Some(${number})` : number;
  }
}

/** @param {number} value */
function floatText(value) {
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}
