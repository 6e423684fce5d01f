// The waveform panel: the drawing of `lola plot`, fed by the language server.

import { button, html } from "../../../tools/report/web/dom.js";
import type { View } from "../../../tools/report/web/view";
import { Waveform } from "../../../tools/report/web/waveform.js";
import type { Status } from "../src/protocol";
import { listen, send } from "./host";

const waiting = new Map<number, (view: View | null) => void>();
let requests = 0;
let shown: string | undefined;

const waveform = new Waveform(
  (from, to, width) =>
    new Promise((resolve) => {
      waiting.set(++requests, resolve);
      send({ type: "view", id: requests, stretch: { from, to, width } });
    }),
  (instant) => send({ type: "choose", instant }),
);
const note = html("p", { class: "note", hidden: "" });
const choose = button("Choose a trace", "", () => send({ type: "chooseTrace" }));
choose.hidden = waveform.element.hidden = true;
document.body.append(note, choose, waveform.element);

function show(status: Status | null): void {
  const subject = status?.trace ? `${status.uri} ${status.trace}` : undefined;
  // The last picture stays while it is computed again, so that typing does not make it flicker.
  if (status?.state === "running" && subject === shown) return;

  const hasEvents = status !== null && status.state !== "running" && status.events > 0;
  note.textContent = status?.message ?? (hasEvents ? "" : excuse(status));
  note.hidden = note.textContent === "";
  choose.hidden = subject !== undefined;
  waveform.element.hidden = !hasEvents && (subject === undefined || subject !== shown);
  waveform.element.inert = !hasEvents;
  if (!hasEvents) return;

  waveform.load(status.events);
  if (subject !== shown) waveform.show(0, status.events);
  if (status.instant !== waveform.chosen) waveform.mark(status.instant);
  shown = subject;
}

function excuse(status: Status | null): string {
  if (!status?.trace) return "There is no trace to show.";
  return status.state === "running" ? "Reading the trace..." : "There are no events to show.";
}

listen((message) => {
  if (message.type === "status") show(message.status);
  if (message.type === "view") {
    waiting.get(message.id)?.(message.view);
    waiting.delete(message.id);
  }
});
