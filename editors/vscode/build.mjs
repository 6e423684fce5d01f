// Bundles the extension and its two panels into dist/.

import { build } from "esbuild";

const common = { bundle: true, minify: true, outdir: "dist", logLevel: "warning" };
await build({ ...common, entryPoints: ["src/extension.ts"], platform: "node", external: ["vscode"] });
await build({
  ...common,
  entryPoints: ["webview/waveform.ts", "webview/graph.ts", "webview/panel.css"],
});
