// Keeps the dependency graph in step with the text.

import * as vscode from "vscode";

import { Panel } from "./panel";

/** Laying out a graph at every keystroke would be wasted. */
const PAUSE_MS = 300;

export class GraphPanel extends Panel {
  protected readonly script = "graph";
  protected readonly title = "Dependencies";
  private timer: NodeJS.Timeout | undefined;
  private latestRequest = 0;

  constructor(...parts: ConstructorParameters<typeof Panel>) {
    super(...parts);
    const later = () => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.refresh(), PAUSE_MS);
    };
    this.listeners.push(
      this.server.onDidChangeStatus(later),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document.languageId === "lola") later();
      }),
    );
  }

  protected async update(): Promise<void> {
    const [document, request] = [this.subject.uri, ++this.latestRequest];
    const graph = document ? await this.server.graph(document) : null;
    if (request !== this.latestRequest) return;
    this.post({ type: "graph", uri: document?.toString() ?? "", graph });
  }
}
