// The extension is a thin shell: all knowledge of the language is in `lola lsp`.

import * as vscode from "vscode";

import { registerTraceCommands } from "./commands";
import { GraphPanel } from "./graph-panel";
import { Server } from "./server";
import { showStatusBar } from "./status-bar";
import { Subject } from "./subject";
import { TestView } from "./tests";
import { WaveformPanel } from "./waveform-panel";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const [server, subject] = [new Server(), new Subject()];
  const waveform = new WaveformPanel(context.extensionUri, server, subject);
  const graph = new GraphPanel(context.extensionUri, server, subject);
  context.subscriptions.push(
    server,
    subject,
    waveform,
    graph,
    new TestView(server),
    registerTraceCommands(server, subject),
    showStatusBar(server, subject),
    vscode.commands.registerCommand("lola.showWaveform", () => waveform.show()),
    vscode.commands.registerCommand("lola.showGraph", () => graph.show()),
    vscode.commands.registerCommand("lola.restart", () => server.restart()),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("lola.path")) void server.restart();
    }),
  );
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
