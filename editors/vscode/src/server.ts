// The connection to `lola lsp`.

import * as vscode from "vscode";
import { ExecuteCommandRequest, LanguageClient } from "vscode-languageclient/node";

import type { View } from "../../../tools/report/web/view";
import { findProgram } from "./program";
import type { Graph, ListedTest, Status, Stretch } from "./protocol";

export class Server implements vscode.Disposable {
  private client: LanguageClient | undefined;
  /** Starts and stops wait for each other. */
  private settled = Promise.resolve();
  private readonly log = vscode.window.createOutputChannel("Lola", { log: true });
  private readonly statuses = new Map<string, Status>();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeStatus = this.changed.event;

  restart(): Promise<void> {
    this.settled = this.stop()
      .then(() => this.start())
      .catch((error: unknown) => this.log.error(String(error)));
    return this.settled;
  }

  async stop(): Promise<void> {
    await this.settled;
    const client = this.client;
    this.client = undefined;
    this.statuses.clear();
    this.changed.fire();
    await client?.dispose().catch((error: unknown) => this.log.warn(String(error)));
  }

  private async start(): Promise<void> {
    const command = await findProgram();
    if (command === undefined) return;
    this.client = new LanguageClient(
      "lola",
      "Lola",
      { command, args: ["lsp"] },
      {
        documentSelector: [{ language: "lola" }],
        initializationOptions: { status: true },
        outputChannel: this.log,
        middleware: {
          // A notification would put the whole explanation on one line, and a hover does not.
          executeCommand: async (name, parameters, next): Promise<unknown> => {
            if (name !== "lola.why") return next(name, parameters);
            await vscode.commands.executeCommand("cursorEnd");
            return vscode.commands.executeCommand("editor.action.showHover");
          },
        },
      },
    );
    this.client.onNotification("lola/status", (status: Status) => {
      this.statuses.set(vscode.Uri.parse(status.uri).toString(), status);
      this.changed.fire();
    });
    await this.client.start();
  }

  status(document: vscode.Uri | undefined): Status | undefined {
    return document && this.statuses.get(document.toString());
  }

  async execute(command: string, document: vscode.Uri, ...rest: unknown[]): Promise<void> {
    await this.settled;
    if (!this.client?.isRunning()) throw new Error("the Lola language server is not running");
    const parameters = { command, arguments: [document.toString(), ...rest] };
    await this.client.sendRequest(ExecuteCommandRequest.type, parameters);
  }

  waveform(document: vscode.Uri, stretch: Stretch): Promise<View | null> {
    return this.ask("lola/waveform", { ...stretch, uri: document.toString() });
  }

  graph(document: vscode.Uri): Promise<Graph | null> {
    return this.ask("lola/graph", { uri: document.toString() });
  }

  tests(document: vscode.Uri): Promise<ListedTest[] | null> {
    return this.ask("lola/tests", { uri: document.toString() });
  }

  /** Gives `null` for a request that fails, as one may when an edit overtakes it. */
  private async ask<T>(method: string, parameters: object): Promise<T | null> {
    await this.settled;
    try {
      return (await this.client?.sendRequest<T | null>(method, parameters)) ?? null;
    } catch (error) {
      this.log.warn(`${method}: ${String(error)}`);
      return null;
    }
  }

  dispose(): void {
    this.changed.dispose();
    this.log.dispose();
  }
}
