// Finds the `lola` program, and says what to do if there is none.

import { execFile } from "node:child_process";
import { homedir } from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";

const PATIENCE_MS = 30_000;

/** A program that can serve, or `undefined` once the user has been told that there is none. */
export async function findProgram(): Promise<string | undefined> {
  const setting = vscode.workspace.getConfiguration("lola").get("path", "").trim();
  // An editor started from the desktop often lacks the shell's PATH.
  const candidates = setting ? [expand(setting)] : ["lola", expand("~/.cargo/bin/lola")];
  for (const candidate of candidates) {
    if (await canServe(candidate)) return candidate;
  }
  void complain(setting);
  return undefined;
}

function expand(setting: string): string {
  if (/^~[/\\]/.test(setting)) return path.join(homedir(), setting.slice(2));
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  const isBareName = path.basename(setting) === setting;
  if (isBareName || folder === undefined) return setting;
  return path.resolve(folder, setting.replace("${workspaceFolder}", folder));
}

async function canServe(program: string): Promise<boolean> {
  try {
    await promisify(execFile)(program, ["lsp", "--help"], { timeout: PATIENCE_MS });
    return true;
  } catch {
    return false;
  }
}

async function complain(setting: string): Promise<void> {
  const problem = setting
    ? `Cannot run "${setting}", which the setting lola.path names.`
    : "Cannot find the lola program.";
  const advice =
    'Install it with "cargo install --path ." in the Lola sources, or set lola.path to where it is.';
  const [settings, retry] = ["Open Settings", "Try Again"];
  const choice = await vscode.window.showErrorMessage(`${problem} ${advice}`, settings, retry);
  if (choice === settings) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "lola.path");
  } else if (choice === retry) {
    await vscode.commands.executeCommand("lola.restart");
  }
}
