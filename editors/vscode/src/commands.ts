// The commands for choosing a trace and moving through it.

import * as vscode from "vscode";

import type { Server } from "./server";
import type { Subject } from "./subject";

const TRACES = "**/*.{jsonl,ndjson,csv,tsv,jsonl.gz,csv.gz}";
const MOST_TRACES_OFFERED = 200;

export function registerTraceCommands(server: Server, subject: Subject): vscode.Disposable {
  const actions: Record<string, (document: vscode.Uri) => Promise<void>> = {
    choose: async (document) => {
      const trace = await pickTrace(document);
      if (trace) await server.execute("lola.setTrace", document, trace.fsPath);
    },
    forget: (document) => server.execute("lola.setTrace", document, null),
    step: (document) => server.execute("lola.step", document, 1),
    stepBack: (document) => server.execute("lola.step", document, -1),
    nextFiring: (document) => server.execute("lola.nextFiring", document),
    previousFiring: (document) => server.execute("lola.previousFiring", document),
    goTo: async (document) => {
      const instant = await askForInstant(server.status(document)?.events ?? 0);
      if (instant !== undefined) await server.execute("lola.goto", document, instant);
    },
  };
  const commands = Object.entries(actions).map(([name, action]) =>
    vscode.commands.registerCommand(`lola.trace.${name}`, async () => {
      if (subject.uri) await action(subject.uri);
      else void vscode.window.showInformationMessage("Open a Lola specification first.");
    }),
  );
  return vscode.Disposable.from(...commands);
}

async function pickTrace(document: vscode.Uri): Promise<vscode.Uri | undefined> {
  const found = vscode.workspace.findFiles(TRACES, "**/{node_modules,target}", MOST_TRACES_OFFERED);
  const items = found.then((uris) => [
    ...uris
      .map((uri) => ({ label: vscode.workspace.asRelativePath(uri), uri }))
      .sort((a, b) => a.label.localeCompare(b.label)),
    { label: "Browse...", uri: undefined, alwaysShow: true },
  ]);
  const item = await vscode.window.showQuickPick(items, { placeHolder: "The trace to run on" });
  if (!item || item.uri) return item?.uri;
  const defaultUri = document.scheme === "file" ? vscode.Uri.joinPath(document, "..") : undefined;
  return (await vscode.window.showOpenDialog({ defaultUri, openLabel: "Use as Trace" }))?.[0];
}

async function askForInstant(events: number): Promise<number | undefined> {
  if (events === 0) {
    void vscode.window.showInformationMessage("There are no events yet. Choose a trace first.");
    return undefined;
  }
  const prompt = `An instant from 0 to ${events - 1}`;
  const text = await vscode.window.showInputBox({
    prompt,
    validateInput: (text) => (/^\s*\d+\s*$/.test(text) && Number(text) < events ? null : prompt),
  });
  return text === undefined ? undefined : Number(text);
}
