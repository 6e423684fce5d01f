// A webview that runs one bundled script. All that it shows arrives in messages, never as markup.

import { randomUUID } from "node:crypto";
import * as path from "node:path";
import * as vscode from "vscode";

import type { FromPanel, ToPanel } from "./protocol";
import type { Server } from "./server";
import type { Subject } from "./subject";

export abstract class Panel implements vscode.Disposable {
  /** The name of the script in dist/. */
  protected abstract readonly script: string;
  protected abstract readonly title: string;
  protected readonly listeners: vscode.Disposable[] = [];
  private panel: vscode.WebviewPanel | undefined;

  constructor(
    private readonly extension: vscode.Uri,
    protected readonly server: Server,
    protected readonly subject: Subject,
  ) {
    this.listeners.push(subject.onDidChange(() => this.refresh()));
  }

  /** Sends what the panel should now show. */
  protected abstract update(): Promise<void> | void;

  protected async receive(message: FromPanel): Promise<void> {
    if (message.type === "ready") await this.update();
  }

  show(): void {
    this.panel ??= this.create();
    this.panel.reveal(undefined, true);
    this.refresh();
  }

  protected refresh(): void {
    if (!this.panel) return;
    const uri = this.subject.uri;
    this.panel.title = uri ? `${this.title}: ${path.basename(uri.path)}` : this.title;
    if (this.panel.visible) void this.update();
  }

  protected post(message: ToPanel): void {
    void this.panel?.webview.postMessage(message);
  }

  private create(): vscode.WebviewPanel {
    const dist = vscode.Uri.joinPath(this.extension, "dist");
    const editors = vscode.window.visibleTextEditors;
    const text = editors.find((editor) => this.subject.is(editor.document.uri));
    const { One, Two } = vscode.ViewColumn;
    const panel = vscode.window.createWebviewPanel(
      `lola.${this.script}`,
      this.title,
      { viewColumn: text?.viewColumn === Two ? One : Two, preserveFocus: true },
      { enableScripts: true, localResourceRoots: [dist], retainContextWhenHidden: true },
    );
    const { webview } = panel;
    const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(dist, name));
    const nonce = randomUUID();
    const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'`;
    webview.html = `<!doctype html>
      <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="${policy}">
        <link rel="stylesheet" href="${address("panel.css").toString()}">
      </head>
      <body><script nonce="${nonce}" src="${address(`${this.script}.js`).toString()}"></script></body>
      </html>`;
    webview.onDidReceiveMessage((message: FromPanel) => this.receive(message));
    panel.onDidChangeViewState(() => this.refresh());
    panel.onDidDispose(() => (this.panel = undefined));
    return panel;
  }

  dispose(): void {
    this.panel?.dispose();
    vscode.Disposable.from(...this.listeners).dispose();
  }
}
