// Lists the `test` items of the workspace in the test view, and has the server run them.

import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";

import type { Server } from "./server";

const POLL_MS = 100;
const PAUSE_AFTER_EDIT_MS = 400;
const MOST_FILES = 500;

export class TestView implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("lola", "Lola");
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly listeners: vscode.Disposable;

  constructor(private readonly server: Server) {
    const watcher = vscode.workspace.createFileSystemWatcher("**/*.lola");
    const listSoon = (document: vscode.TextDocument) => {
      if (document.languageId === "lola" && document.uri.scheme === "file") this.listSoon(document.uri);
    };
    this.listeners = vscode.Disposable.from(
      watcher,
      watcher.onDidCreate((uri) => this.listSoon(uri)),
      watcher.onDidChange((uri) => this.listSoon(uri)),
      watcher.onDidDelete((uri) => this.controller.items.delete(uri.toString())),
      vscode.workspace.onDidOpenTextDocument(listSoon),
      vscode.workspace.onDidChangeTextDocument((change) => listSoon(change.document)),
    );
    vscode.workspace.textDocuments.forEach(listSoon);
    this.controller.resolveHandler = this.controller.refreshHandler = () => this.listAll();
    this.controller.createRunProfile("Run", vscode.TestRunProfileKind.Run, (request, token) =>
      this.run(request, token),
    );
  }

  private async listAll(): Promise<void> {
    const files = await vscode.workspace.findFiles("**/*.lola", "**/{node_modules,target}", MOST_FILES);
    for (const uri of files) await this.list(uri);
  }

  private listSoon(uri: vscode.Uri): void {
    clearTimeout(this.timers.get(uri.toString()));
    this.timers.set(
      uri.toString(),
      setTimeout(() => void this.list(uri), PAUSE_AFTER_EDIT_MS),
    );
  }

  /** A file with errors keeps the tests that it had. */
  private async list(uri: vscode.Uri): Promise<void> {
    const [tests, items] = [await this.server.tests(uri), this.controller.items];
    if (tests?.length === 0) items.delete(uri.toString());
    if (!tests?.length) return;
    const name = vscode.workspace.asRelativePath(uri);
    const file = items.get(uri.toString()) ?? this.controller.createTestItem(uri.toString(), name, uri);
    items.add(file);
    file.children.replace(
      tests.map(({ index, title, range: { start, end } }) => {
        const item = file.children.get(String(index)) ?? this.controller.createTestItem(String(index), "", uri);
        // `$(name)` would be drawn as an icon.
        item.label = title.replaceAll("$(", "\\$(");
        item.range = new vscode.Range(start.line, start.character, end.line, end.character);
        return item;
      }),
    );
  }

  private async run(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    const run = this.controller.createTestRun(request);
    const within = (items: vscode.TestItemCollection) => [...items].map(([, item]) => item);
    const isWanted = (item: vscode.TestItem) => !request.exclude?.includes(item);
    const tests = (request.include ?? within(this.controller.items))
      .filter(isWanted)
      .flatMap((item) => (item.parent ? [item] : within(item.children).filter(isWanted)));
    tests.forEach((item) => run.enqueued(item));
    for (const item of tests) {
      if (token.isCancellationRequested || !item.uri) break;
      run.started(item);
      const started = Date.now();
      const result = await this.runOne(item.uri, Number(item.id), token).catch(() => undefined);
      const message = new vscode.TestMessage(result?.message ?? "The specification has errors, or has changed.");
      if (result?.state === "passed") run.passed(item, Date.now() - started);
      else if (result?.state === "failed") run.failed(item, message, Date.now() - started);
      else if (result?.state === "skipped" || result?.state === "running") run.skipped(item);
      else run.errored(item, message);
    }
    run.end();
  }

  private async runOne(uri: vscode.Uri, index: number, token: vscode.CancellationToken) {
    // The server runs the tests of open documents only.
    await vscode.workspace.openTextDocument(uri);
    await this.server.execute("lola.runTest", uri, index);
    for (;;) {
      const test = (await this.server.tests(uri))?.find((it) => it.index === index);
      if (token.isCancellationRequested) await this.server.execute("lola.cancelTests", uri);
      if (test?.state !== "running" || token.isCancellationRequested) return test;
      await sleep(POLL_MS);
    }
  }

  dispose(): void {
    this.timers.forEach((timer) => clearTimeout(timer));
    this.listeners.dispose();
    this.controller.dispose();
  }
}
