// What `lola lsp` adds to the Language Server Protocol, and what the panels are sent.

import type { View } from "../../../tools/report/web/view";

/** The notification `lola/status`: how a document stands with its trace. */
export interface Status {
  uri: string;
  state: "none" | "running" | "ready" | "failed";
  trace: string | null;
  instant: number;
  events: number;
  message: string | null;
}

/** With a `uri`, the parameters of the request `lola/waveform`. */
export interface Stretch {
  from: number;
  to: number;
  width: number;
}

/** The answer to `lola/graph`. An edge leads from a reader to what it reads. */
export interface Graph {
  nodes: { id: number | string; name: string; kind: string }[];
  edges: { from: number | string; to: number | string; label: string }[];
}

/** An entry of the answer to `lola/tests`. */
export interface ListedTest {
  index: number;
  title: string;
  range: Record<"start" | "end", { line: number; character: number }>;
  state: "none" | "running" | "passed" | "failed" | "skipped";
  message: string | null;
}

export type ToPanel =
  | { type: "status"; status: Status | null }
  | { type: "view"; id: number; view: View | null }
  | { type: "graph"; uri: string; graph: Graph | null };

export type FromPanel =
  | { type: "ready" }
  | { type: "view"; id: number; stretch: Stretch }
  | { type: "choose"; instant: number }
  | { type: "chooseTrace" };
