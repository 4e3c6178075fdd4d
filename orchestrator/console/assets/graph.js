// Draws which plans may reach each goal, and which services they use.
import { h, svg } from "./dom.js";
import { clipped, counted, sentence } from "./format.js";
import { BOX_HEIGHT, layOut } from "./graph_layout.js";
import { button, empty } from "./widgets.js";

const MAX_NODES = 2000;
const LABEL_LENGTH = 26;
const CHARACTER_WIDTH = 7.3;
const PADDING = 12;
const MIN_WIDTH = 120;
/** A graph that would have to shrink further to fit is scrolled. */
const MIN_SCALE = 0.75;

/**
 * The two lines of a box. That of a rule gives its room to the condition.
 * @param {import("./types.js").GraphNode} node
 */
function wordsOf({ kind, label, line }) {
  const rule = kind === "plan" ? /^(rule \d+)(?: (if .*))?$/s.exec(label) : null;
  return { caption: sentence(rule?.[1] ?? kind) + (line ? ` · line ${line}` : ""), label: rule ? rule[2] ?? "always" : label };
}

/** @param {import("./graph_layout.js").Route} route */
function pathOf({ from, to, via, returnY }) {
  if (returnY !== undefined) {
    const [down, up] = ["h4q8 0 8 8", "q-8 0 -8 -8"];
    return `M${from.x + from.width} ${from.y}${down}V${returnY - 8}q0 8 -8 8H${to.x - 10}${up}V${to.y + 8}q0 -8 8 -8H${to.x}`;
  }
  let last = from;
  let path = `M${from.x + from.width} ${from.y}`;
  for (const next of [...via, to]) {
    const middle = (last.x + last.width + next.x) / 2;
    path += `C${middle} ${last.y} ${middle} ${next.y} ${next.x - 6} ${next.y}H${next === to ? next.x : next.x + next.width}`;
    last = next;
  }
  return path;
}

/**
 * @param {import("./types.js").Graph} graph
 * @param {(line: number) => void} showLine
 */
export function graphView(graph, showLine) {
  if (graph.nodes.length === 0 || graph.nodes.length > MAX_NODES) {
    const size = `It has ${counted(graph.nodes.length, "node")}; from 1 to ${MAX_NODES} are drawn.`;
    return h("div", { class: "card" }, empty("This graph is not drawn", size));
  }
  const { boxes, routes, width, height } = layOut(graph, (node) =>
    Math.max(MIN_WIDTH, 2 * PADDING + CHARACTER_WIDTH * Math.min(wordsOf(node).label.length, LABEL_LENGTH)));
  const edges = routes.map((route) => ({
    route, path: svg("path", { d: pathOf(route), class: route.isUndo ? "edge undo" : "edge", "marker-end": "url(#arrow)" }),
  }));
  const light = (/** @type {unknown} */ box) => {
    for (const { route, path } of edges) path.classList.toggle("lit", route.from === box || route.to === box);
  };
  const nodes = boxes.map((box) => {
    if (!box.node) return null;
    const { kind, line } = box.node;
    const { caption, label } = wordsOf(box.node);
    const open = () => line && showLine(line);
    const group = svg("g", {
      class: `node ${kind}`, transform: `translate(${box.x} ${box.y - BOX_HEIGHT / 2})`, tabindex: 0,
      role: line ? "link" : "img", click: open, mouseenter: () => light(box), mouseleave: () => light(null),
    }, svg("title", {}, `${caption}: ${label}`), svg("rect", { width: box.width, height: BOX_HEIGHT, rx: 8 }),
    svg("text", { x: PADDING, y: 17, class: "caption" }, caption), svg("text", { x: PADDING, y: 33 }, clipped(label, LABEL_LENGTH)));
    group.addEventListener("keydown", (event) => event.key === "Enter" && open());
    group.addEventListener("keyup", () => light(box));
    return group;
  });
  const arrow = svg("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7,
    markerUnits: "userSpaceOnUse", orient: "auto" }, svg("path", { d: "M0 0L8 4L0 8z" }));
  const picture = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, class: "graph fitted", role: "group",
    "aria-label": "Goals, plans and services" }, arrow, edges.map(({ path }) => path), nodes);
  picture.style.minWidth = `${MIN_SCALE * width}px`;
  const zoom = button("Actual size", () => {
    zoom.textContent = picture.classList.toggle("fitted") ? "Actual size" : "Fit to window";
  }, "quiet");
  return h("div", { class: "card" },
    h("div", { class: "toolbar" }, h("span", {}, "Goals lead to their plans, and plans to what they use; a dashed line is an undo. Choose a box to see its line."), zoom),
    h("div", { class: "scroller" }, picture));
}
