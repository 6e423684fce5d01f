// A panel's line to the extension.

import type { FromPanel, ToPanel } from "../src/protocol";

declare function acquireVsCodeApi(): { postMessage(message: FromPanel): void };

const api = acquireVsCodeApi();

export function send(message: FromPanel): void {
  api.postMessage(message);
}

export function listen(receive: (message: ToPanel) => void): void {
  window.addEventListener("message", (event: MessageEvent<ToPanel>) => receive(event.data));
  send({ type: "ready" });
}
