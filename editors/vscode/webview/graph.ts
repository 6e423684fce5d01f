// The dependency graph panel. As in `lola graph`, arrows lead from a reader to what it reads.

import * as dagre from "@dagrejs/dagre";

import { html, shorten, svg } from "../../../tools/report/web/dom.js";
import type { Graph } from "../src/protocol";
import { listen } from "./host";

/** Beyond this, the layout is slow and the picture unreadable. */
const MOST_PARTS = 1500;
const LONGEST_NAME = 32;
const CHARACTER_WIDTH = 7.3;
const KINDS = ["input", "define", "output", "trigger"];

interface Point {
  x: number;
  y: number;
}
type Box = Point & { width: number; height: number };
type Route = Partial<Point> & { points: Point[] };

function draw({ nodes, edges }: Graph): SVGElement {
  const layout = new dagre.graphlib.Graph();
  const sheet = { rankdir: "RL", nodesep: 24, ranksep: 44, marginx: 8, marginy: 8 };
  layout.setGraph(sheet);
  const boxes = nodes.map((node) => {
    const text = shorten(node.name, LONGEST_NAME);
    const box: Box = { x: 0, y: 0, width: text.length * CHARACTER_WIDTH + 20, height: 26 };
    layout.setNode(String(node.id), box);
    return { node, text, box };
  });
  const routes = edges.map(({ from, to, label }) => {
    // Most accesses are to the present, which needs no label.
    const text = label === "0" ? "" : label;
    const size = { width: text.length * CHARACTER_WIDTH, height: text ? 14 : 0 };
    const route: Route = { points: [], ...size };
    layout.setEdge(String(from), String(to), route);
    return { text, route };
  });
  // It writes the places into the boxes and routes.
  dagre.layout(layout);

  const { width = 0, height = 0 } = layout.graph() as Partial<Box>;
  const tip = { id: "tip", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8, orient: "auto" };
  const picture = svg("svg", { class: "graph", viewBox: `0 0 ${width} ${height}`, width }, [
    svg("marker", tip, [svg("path", { d: "M0 1L7 4L0 7Z" })]),
    ...routes.map(({ text, route }) => arrow(route, text)),
    ...boxes.map(({ node, text, box }) => shape(node, text, box)),
  ]);
  // It shrinks to fit the panel only while its words can be read.
  picture.style.minWidth = `${width * 0.7}px`;
  return picture;
}

function shape(node: Graph["nodes"][number], text: string, { x, y, width, height }: Box) {
  const kind = KINDS.includes(node.kind) ? node.kind : "unnamed";
  const rx = kind === "input" ? height / 2 : 4;
  return svg("g", { class: `node ${kind}` }, [
    svg("title", {}, [`${node.kind} ${node.name}`]),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx }),
    svg("text", { x, y }, [text]),
  ]);
}

/** A curve that rounds each corner of the route. */
function arrow({ points, x = 0, y = 0 }: Route, text: string) {
  const steps = points.map((point, n) => {
    const next = points[n + 1];
    if (n === 0 || !next) return `${n === 0 ? "M" : "L"}${point.x} ${point.y}`;
    return `Q${point.x} ${point.y} ${(point.x + next.x) / 2} ${(point.y + next.y) / 2}`;
  });
  const label = text ? [svg("text", { x, y }, [text])] : [];
  return svg("g", { class: "edge" }, [svg("path", { d: steps.join("") }), ...label]);
}

const note = html("p", { class: "note", hidden: "" });
const figure = html("div");
const key = KINDS.map((kind) => html("span", { class: `key ${kind}` }, [kind]));
const help = "An arrow leads to what a stream reads, and shows the offsets.";
document.body.append(html("p", { class: "keys" }, [...key, help]), note, figure);

let shown = { uri: "", json: "" };

listen((message) => {
  if (message.type !== "graph") return;
  const { uri, graph } = message;
  const isTooLarge = graph !== null && graph.nodes.length + graph.edges.length > MOST_PARTS;
  note.hidden = graph !== null && !isTooLarge;
  note.textContent = isTooLarge
    ? "This graph is too large to draw here. `lola graph` writes it for Graphviz."
    : "The graph is drawn when the specification has no errors.";
  // Half-typed text keeps its last graph.
  const json = JSON.stringify(graph);
  if (uri === shown.uri && (graph === null || json === shown.json)) return;
  shown = { uri, json };
  figure.replaceChildren(...(graph?.nodes.length && !isTooLarge ? [draw(graph)] : []));
});
