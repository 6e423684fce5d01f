// The specification that commands and panels are about.

import * as vscode from "vscode";

/** It is the last one edited, so it stays while a panel or a trace has the focus. */
export class Subject implements vscode.Disposable {
  uri: vscode.Uri | undefined;
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly listeners = vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor(() => this.follow()),
    // Changing a document's language closes it and opens it again.
    vscode.workspace.onDidOpenTextDocument(() => this.follow()),
    vscode.workspace.onDidCloseTextDocument((document) => {
      if (this.is(document.uri)) this.set(undefined);
    }),
  );

  constructor() {
    this.follow();
  }

  is(uri: vscode.Uri): boolean {
    return uri.toString() === this.uri?.toString();
  }

  private follow(): void {
    const document = vscode.window.activeTextEditor?.document;
    if (document?.languageId === "lola" && !this.is(document.uri)) this.set(document.uri);
  }

  private set(uri: vscode.Uri | undefined): void {
    this.uri = uri;
    this.changed.fire();
  }

  dispose(): void {
    this.listeners.dispose();
    this.changed.dispose();
  }
}
