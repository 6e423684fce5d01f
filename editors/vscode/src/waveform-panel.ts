// Connects the waveform to the server, which holds the values and the chosen instant.

import * as vscode from "vscode";

import { Panel } from "./panel";
import type { FromPanel } from "./protocol";

export class WaveformPanel extends Panel {
  protected readonly script = "waveform";
  protected readonly title = "Waveform";
  /** While the server has not seen every click, its status would move the cursor back. */
  private unansweredChoices = 0;

  constructor(...parts: ConstructorParameters<typeof Panel>) {
    super(...parts);
    this.listeners.push(this.server.onDidChangeStatus(() => this.refresh()));
  }

  protected update(): void {
    if (this.unansweredChoices > 0) return;
    this.post({ type: "status", status: this.server.status(this.subject.uri) ?? null });
  }

  protected override async receive(message: FromPanel): Promise<void> {
    const document = this.subject.uri;
    if (message.type === "view") {
      const view = document ? await this.server.waveform(document, message.stretch) : null;
      this.post({ type: "view", id: message.id, view });
    } else if (message.type === "choose" && document) {
      this.unansweredChoices++;
      await this.server.execute("lola.goto", document, message.instant).finally(() => {
        this.unansweredChoices--;
        this.update();
      });
    } else if (message.type === "chooseTrace") {
      await vscode.commands.executeCommand("lola.trace.choose");
    } else {
      await super.receive(message);
    }
  }
}
