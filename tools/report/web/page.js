// Starts the page that `lola plot` writes.

import { button, counted, html } from "./dom.js";
import { Firings } from "./firings.js";
import { blockAt, thin } from "./thin.js";
import { unpack } from "./unpack.js";
import { Waveform } from "./waveform.js";

const recording = await unpack(document.getElementById("data")?.textContent ?? "");
const firings = new Firings(recording, (instant) => {
  waveform.choose(instant);
  waveform.element.focus();
});
const waveform = new Waveform(
  async (from, to, width) => {
    // Events that come within one frame then cost one view.
    await new Promise(requestAnimationFrame);
    return thin(recording, from, to, width);
  },
  (instant) => firings.reveal(instant),
);

const { instants } = firings;
if (instants.length > 0) {
  const previous = () => instants.findLast((at) => at < (waveform.chosen ?? Infinity));
  const next = () => instants.find((at) => at > (waveform.chosen ?? -1));
  waveform.tools.append(
    button("Previous firing", "Go to the previous firing", () => waveform.choose(previous() ?? -1)),
    button("Next firing", "Go to the next firing", () => waveform.choose(next() ?? -1)),
  );
}

const ticks = recording.numbers.filter((_, at) => blockAt(recording, at)).length;
const counts = [counted(recording.events - ticks, "event")];
if (ticks > 0) counts.push(counted(ticks, "tick"));
if (firings.triggers.length > 0) counts.push(counted(instants.length, "firing"));
document.title = recording.title;
document.querySelector("main")?.replaceChildren(
  html("header", {}, [html("h1", {}, [recording.title]), counts.join(", ")]),
  ...recording.notes.map((note) => html("p", { class: "note" }, [note])),
  waveform.element,
  firings.element,
);
waveform.load(recording.events);
waveform.element.focus({ preventScroll: true });
