// Times and durations, and the labels of an axis. It must agree with src/ruler.rs.
// Nanoseconds stay in bigints, since a double would round a time stamp.

/** @import { Ruler, Unit } from "./view.js" */
/** @typedef {{ unit: Unit, times: BigInt64Array }} Clock */

const SECOND = 1_000_000_000n;
const MINUTE = 60n * SECOND;
const DAY = 1440n * MINUTE;
const TIME_SPACING = 110;
const INSTANT_SPACING = 90;

/** 1, 2, 5, 10 and so on. */
const ROUND = Array.from({ length: 36 }, (_, n) => ([1, 2, 5][n % 3] ?? 1) * 10 ** Math.floor(n / 3));

/** The times between two labels, shortest first. */
const STEPS = [
  ...ROUND.map(BigInt).filter((it) => it < SECOND),
  ...[SECOND, MINUTE].flatMap((unit) => [1n, 2n, 5n, 10n, 15n, 30n].map((it) => it * unit)),
  ...[1n, 2n, 3n, 6n, 12n].map((it) => it * 60n * MINUTE),
  ...ROUND.map((it) => BigInt(it) * DAY),
];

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
 * For instants that are spaced evenly.
 * @param {number} from
 * @param {number} to
 * @param {number} width
 * @param {(at: number) => string} label
 * @returns {Ruler["ticks"]}
 */
export function instantTicks(from, to, width, label) {
  const step = ROUND.find((it) => it * width >= INSTANT_SPACING * (to - from)) ?? Infinity;
  /** @type {Ruler["ticks"]} */
  const ticks = [];
  for (let at = Math.ceil(from / step) * step; at < to; at += step) {
    ticks.push([(at - from + 0.5) / (to - from), label(at)]);
  }
  return ticks;
}

/**
 * For `span` nanoseconds from `first` on.
 * @param {Unit} unit
 * @param {bigint} first
 * @param {number} span
 * @param {number} width
 * @returns {Omit<Ruler, "start">}
 */
export function timeTicks(unit, first, span, width) {
  const least = span * Math.min(0.5, TIME_SPACING / width);
  const step = STEPS.find((it) => Number(it) >= least) ?? DAY;
  const place = (/** @type {bigint} */ time) => Number(time - first) / span;
  const times = [];
  for (let time = first + ((step - (first % step)) % step); place(time) < 1; time += step) {
    times.push(time);
  }
  const date = stamp(first).slice(0, 10);
  const hasDates = step >= DAY || (step >= MINUTE && times.some((it) => !stamp(it).startsWith(date)));
  const end = CUTS.find(([size]) => step >= size)?.[1];
  const label = (/** @type {bigint} */ time) => {
    if (unit === "duration") return nanosText(unit, time);
    return stamp(time).slice(hasDates ? 0 : 11, end).replace("T", " ");
  };
  return {
    date: unit === "time" && !hasDates ? date : null,
    ticks: times.map((time) => [place(time), label(time)]),
  };
}
