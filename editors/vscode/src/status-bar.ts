// Shows the trace and the chosen instant.

import * as path from "node:path";
import * as vscode from "vscode";

import type { Status } from "./protocol";
import type { Server } from "./server";
import type { Subject } from "./subject";

export function showStatusBar(server: Server, subject: Subject): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("lola.instant", vscode.StatusBarAlignment.Left);
  item.name = "Lola Instant";
  const update = () => {
    const status = server.status(subject.uri);
    const editors = vscode.window.visibleTextEditors;
    if (!editors.some((editor) => subject.is(editor.document.uri))) {
      item.hide();
      return;
    }
    const hasEvents = status !== undefined && status.state !== "none" && status.events > 0;
    item.text = describe(status);
    item.tooltip = status?.message ?? (hasEvents ? "Go to an instant" : "Choose a trace");
    item.command = hasEvents ? "lola.trace.goTo" : "lola.trace.choose";
    item.show();
  };
  update();
  return vscode.Disposable.from(
    item,
    server.onDidChangeStatus(update),
    subject.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
  );
}

function describe(status: Status | undefined): string {
  if (!status?.trace) return "$(pulse) Choose a trace";
  // `$(name)` would be drawn as an icon.
  const name = path.basename(status.trace).replaceAll("$(", "\\$(");
  if (status.state === "running") return `$(sync~spin) ${name}`;
  const icon = status.state === "failed" || status.message ? "$(warning)" : "$(pulse)";
  if (status.events === 0) return `${icon} ${name}`;
  return `${icon} ${name}: instant ${status.instant} of 0..${status.events - 1}`;
}
