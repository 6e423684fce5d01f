// Times and durations, and the labels of a time axis. It must agree with src/clock.rs.
// Nanoseconds stay in bigints, since a double would round a time stamp.

/** @import { Ruler, Unit } from "./view.js" */
/** @typedef {{ unit: Unit, times: BigInt64Array }} Clock */
import { roundInstants } from "./axis.js";

const SECOND = 1_000_000_000n;
const MINUTE = 60n * SECOND;
const DAY = 1440n * MINUTE;
const TIME_SPACING = 140;

/** @type {[string, bigint][]} */
const UNITS = [
  ["d", DAY],
  ["h", 60n * MINUTE],
  ["min", MINUTE],
  ["s", SECOND],
  ["ms", 1_000_000n],
  ["us", 1000n],
  ["ns", 1n],
];

/** Where a stamp is cut, for ticks that are at least so far apart. @type {[bigint, number][]} */
const CUTS = [
  [DAY, 10],
  [MINUTE, 16],
  [SECOND, 19],
  [1_000_000n, 23],
  [1000n, 26],
];

const trimmed = (/** @type {string} */ decimal) => decimal.replace(/\.?0*$/, "");

/** With nine decimals and no zone. @param {bigint} time */
function stamp(time) {
  const fraction = ((time % SECOND) + SECOND) % SECOND;
  const whole = new Date(Number((time - fraction) / 1_000_000n)).toISOString().slice(0, 19);
  return `${whole}.${String(fraction).padStart(9, "0")}`;
}

/** As written in Lola. @param {Unit} unit @param {bigint} nanos */
export function nanosText(unit, nanos) {
  if (unit === "time") return `${trimmed(stamp(nanos))}Z`;
  const length = nanos < 0n ? -nanos : nanos;
  const suited = UNITS.find(([, it]) => length >= it && (it <= SECOND || length % it === 0n));
  const [name, size] = suited ?? ["s", SECOND];
  const number = `${length / size}.${String(size + (length % size)).slice(1)}`;
  return `${nanos < 0n ? "-" : ""}${length % size ? trimmed(number) : length / size}${name}`;
}

/**
 * @param {Clock} clock
 * @param {number} from
 * @param {number} to
 * @param {number} width
 * @returns {Ruler | undefined}
 */
export function rulerOf({ unit, times }, from, to, width) {
  const [first, last] = [times[from], times[to - 1]];
  if (first === undefined || last === undefined) return undefined;
  const instants = roundInstants(from, to, (TIME_SPACING * (to - from)) / width);
  const gap = (last - first) / BigInt(instants.length || 1);
  const date = stamp(first).slice(0, 10);
  const hasDates = gap >= MINUTE && !stamp(last).startsWith(date);
  const end = CUTS.find(([least]) => gap >= least)?.[1];
  const grain = 10n ** BigInt(String(gap / 10n).length - 1);
  const label = (/** @type {bigint} */ time) => {
    if (unit === "duration") return nanosText(unit, time - (time % grain));
    const text = stamp(time).slice(hasDates ? 0 : 11, end);
    return (gap === 0n ? trimmed(text) : text).replace("T", " ");
  };
  return {
    start: nanosText(unit, first),
    date: unit === "time" && !hasDates ? date : null,
    ticks: instants.map((at) => [at, label(times[at] ?? first)]),
  };
}
