// Starts VS Code as a server on this machine, with the packaged extension and a copy of the example.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

import { LOLA, eventually } from "./browser.mjs";

const here = import.meta.dirname;
const ENTRY = path.join(here, "host/node_modules/code-server/out/node/entry.js");

const SETTINGS = {
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.startupEditor": "none",
  "workbench.activityBar.location": "hidden",
  "workbench.layoutControl.enabled": false,
  "window.commandCenter": false,
  "breadcrumbs.enabled": false,
  "editor.fontFamily": "DejaVu Sans Mono",
  "editor.fontSize": 13,
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.wordBasedSuggestions": "off",
  "files.autoSave": "off",
  "git.enabled": false,
};

export async function startCodeServer() {
  const root = mkdtempSync(path.join(tmpdir(), "lola-editor-"));
  const [data, folder] = [path.join(root, "data"), path.join(root, "boiler")];
  cpSync(path.join(here, "example"), folder, { recursive: true });
  // With a remote host, VS Code drops a machine's setting from the user's file once it knows its scope.
  for (const [owner, settings] of Object.entries({ User: SETTINGS, Machine: { "lola.path": LOLA } })) {
    mkdirSync(path.join(data, owner), { recursive: true });
    writeFileSync(path.join(data, owner, "settings.json"), JSON.stringify(settings));
  }

  const env = { PATH: process.env.PATH, HOME: root, EXTENSIONS_GALLERY: "{}" };
  const common = [ENTRY, "--user-data-dir", data, "--disable-telemetry", "--disable-update-check"];
  const vsix = path.join(here, "../lola.vsix");
  execFileSync(process.execPath, [...common, "--install-extension", vsix], { env, stdio: "pipe" });
  const serving = ["--bind-addr=127.0.0.1:0", "--auth=none", "--disable-proxy"];
  const server = spawn(process.execPath, [...common, ...serving, "--disable-workspace-trust"], {
    env,
    detached: true,
  });
  let log = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (text) => (log += text));

  // It has a process group of its own, which also holds the extension host and `lola lsp`.
  const exited = once(server, "exit");
  const kill = () => server.exitCode ?? server.signalCode ?? process.kill(-server.pid, "SIGKILL");
  process.once("exit", kill);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
  const stop = async () => {
    kill();
    await exited;
    rmSync(root, { recursive: true, maxRetries: 5 });
  };

  const host = await eventually(() => {
    const found = /listening on http:\/\/(127\.0\.0\.1:\d+)/.exec(log);
    if (!found) throw new Error(`code-server did not start:\n${log}`);
    return found[1];
  }).catch((error) => stop().then(() => Promise.reject(error)));
  const payload = JSON.stringify([["openFile", `vscode-remote://${host}${folder}/boiler.lola`]]);
  const address = `http://${host}/?${new URLSearchParams({ folder, payload })}`;
  return { address, folder, stop };
}
