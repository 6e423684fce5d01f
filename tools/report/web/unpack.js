// Reads the data that src/html.rs packs into a page.

/** @import { Clock } from "./clock.js" */
/** @import { Heading, Marks, Unit } from "./view.js" */

/**
 * @typedef {{ form: "deltas" | "f64" | "i64", start: number, scale: number }} Packed
 * @typedef {Heading & { kind: Marks["kind"], isOptional: boolean, labels: string[] }} About
 * @typedef {About & { origin: string, values: Packed, gaps: Packed | null, waits: Packed | null }} PackedTrack
 * @typedef {{ title: string, notes: string[], events: number, traces: string[] }} Run
 * @typedef {{ unit: Unit, times: Packed }} PackedClock
 * @typedef {Run & { lines: Packed, numbers: Packed, episodes: Packed, files: Packed | null, clock: PackedClock | null, tracks: PackedTrack[] }} Contents
 *
 * @typedef {object} Columns
 * @property {Float64Array} values a bool, a number, a label's index, or that plus 1 for a firing
 * @property {BigInt64Array | null} exact nanoseconds, or ints that a double would round
 * @property {Float64Array | null} gaps 1 for `None` and 2 for a fault
 * @property {Float64Array | null} waits as in a view
 *
 * @typedef {About & Columns} Track
 *
 * @typedef {object} Places
 * @property {Float64Array} lines
 * @property {Float64Array | null} files
 * @property {Float64Array} numbers of the events and the ticks, as `lola run` counts them
 * @property {Float64Array} episodes 1 inside an episode of any trigger
 *
 * @typedef {Run & Places & { clock: Clock | null, tracks: Track[] }} Recording
 */

/**
 * @param {string} base64
 * @returns {Promise<Recording>}
 */
export async function unpack(base64) {
  const bytes = await inflate(base64);
  const headerEnd = bytes.indexOf(0);
  /** @type {unknown} */
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, headerEnd)));
  const contents = /** @type {Contents} */ (header);
  const [body, events] = [bytes.subarray(headerEnd + 1), contents.events];

  const words = (/** @type {Packed} */ { start }) => body.slice(start, start + 8 * events).buffer;
  const column = (/** @type {Packed} */ packed) => {
    if (packed.form === "f64") return new Float64Array(words(packed));
    if (packed.form === "i64") return Float64Array.from(new BigInt64Array(words(packed)), Number);
    return sumDeltas(body.subarray(packed.start), events, packed.scale);
  };
  const exact = (/** @type {Packed} */ packed) => new BigInt64Array(words(packed));
  const seconds = (/** @type {Packed} */ packed, /** @type {bigint} */ origin) =>
    Float64Array.from(exact(packed), (nanos) => Number(nanos - origin) / 1e9);
  const clock = contents.clock && { ...contents.clock, times: exact(contents.clock.times) };
  const files = contents.files && column(contents.files);
  const tracks = contents.tracks.map((track) => ({
    ...track,
    values: track.unit ? seconds(track.values, BigInt(track.origin)) : column(track.values),
    exact: track.values.form === "i64" ? exact(track.values) : null,
    gaps: track.gaps && column(track.gaps),
    waits: track.waits && column(track.waits),
  }));
  const [numbers, episodes] = [column(contents.numbers), column(contents.episodes)];
  return { ...contents, lines: column(contents.lines), numbers, episodes, files, clock, tracks };
}

/** @param {string} base64 */
async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * Each difference is a zigzag number, in groups of seven bits from the lowest.
 * @param {Uint8Array} bytes
 * @param {number} count
 * @param {number} scale
 */
function sumDeltas(bytes, count, scale) {
  const values = new Float64Array(count);
  for (let n = 0, at = 0, sum = 0; n < count; n++) {
    const isNegative = (bytes[at] ?? 0) & 1;
    let zigzag = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[at++] ?? 0;
      zigzag += (byte & 127) * weight;
    }
    sum += isNegative ? -(zigzag + 1) / 2 : zigzag / 2;
    values[n] = sum / scale;
  }
  return values;
}
