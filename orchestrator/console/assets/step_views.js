// The two views of an instance's steps: the goal tree, and the timeline of calls.
import { h, svg } from "./dom.js";
import { between, clipped, duration } from "./format.js";
import { StepList } from "./step_list.js";

/** @typedef {import("./story.js").Step} Step */
/** @typedef {import("./story.js").Story} Story */

const MAX_INDENTED_LEVELS = 24;
const ROW_TEXT_LENGTH = 300;

const MARKS = {
  good: { name: "Done", path: "M5 8.3l2 2 4-4.4" },
  bad: { name: "Failed", path: "M5.6 5.6l4.8 4.8m0-4.8l-4.8 4.8" },
  warn: { name: "In doubt", path: "M8 4.6v4m0 2.6v.1" },
  busy: { name: "Under way", path: "M8 4.8V8l2 1.4" },
  idle: { name: "Noted", path: "M5.5 8h5" },
  undone: { name: "Undone", path: "M6.6 4.6L4.8 6.4l1.8 1.8M5 6.4h3.8a2.3 2.3 0 010 4.6H7.5" },
};

/** @param {Step} step */
export function markOf(step) {
  const { name, path } = MARKS[step.isUndone ? "undone" : step.tone];
  return { name, path, tone: step.isUndone ? "warn" : step.tone };
}

/** @param {Step} step */
function icon(step) {
  const { name, path, tone } = markOf(step);
  return svg("svg", { class: `mark ${tone}`, viewBox: "0 0 16 16", role: "img", "aria-label": name },
    svg("circle", { cx: 8, cy: 8, r: 8 }), svg("path", { d: path }));
}

/** @param {Step} step */
const labelOf = (step) => h("code", { class: step.isUndone ? "label undone" : "label" }, clipped(step.label, ROW_TEXT_LENGTH));

/** @param {Step} step */
const detailOf = (step) => h("span", { class: "detail" }, clipped(step.detail, ROW_TEXT_LENGTH));

/** @param {Step} step */
const took = (step) => (step.tone === "busy" || step.first === step.last ? "" : duration(between(step.first.time, step.last.time)));

/**
 * @param {Story} story
 * @param {(step: Step) => void} onSelect
 */
export function treeView(story, onSelect) {
  const update = () => list.show(story.unfolded());
  const fold = (/** @type {Step} */ step, /** @type {boolean} */ isFolded) => {
    step.isFolded = isFolded;
    update();
  };
  /** @type {StepList} */
  const list = new StepList("tree", "Goal tree", (step) => {
    const hasChildren = step.children.length > 0;
    const indent = h("span", { class: "indent" });
    indent.style.setProperty("--depth", String(Math.min(step.depth, MAX_INDENTED_LEVELS)));
    return h("div", { class: `step is-${step.type} is-${step.tone}`, role: "treeitem", "aria-level": step.depth + 1,
      "aria-expanded": hasChildren && String(!step.isFolded) },
    indent, h("span", { class: "twist", mousedown: () => hasChildren && fold(step, !step.isFolded) }), icon(step),
    h("span", { class: "type" }, step.type), labelOf(step), detailOf(step), h("span", { class: "took" }, step.type === "call" && took(step)));
  }, onSelect);
  list.element.addEventListener("keydown", (event) => {
    const step = list.selected;
    if (!step || (event.key !== "ArrowLeft" && event.key !== "ArrowRight")) return;
    event.preventDefault();
    if (event.key === "ArrowRight" && step.isFolded) fold(step, false);
    else if (event.key === "ArrowRight") list.select(step.children[0]);
    else if (step.children.length > 0 && !step.isFolded) fold(step, true);
    else list.select(step.parent);
  });
  return { list, update };
}

/**
 * Each bar spans a call, on a scale from the first call to the latest record.
 * @param {Story} story
 * @param {(step: Step) => void} onSelect
 */
export function timelineView(story, onSelect) {
  const list = new StepList("listbox", "Calls", (step) => {
    const [start, end] = [story.calls[0]?.first.time ?? "", story.records.at(-1)?.time ?? ""];
    const share = (/** @type {string} */ at) => `${(100 * between(start, at)) / Math.max(1, between(start, end))}%`;
    const bar = h("span", { class: `span ${markOf(step).tone}` });
    bar.style.setProperty("--from", share(step.first.time));
    bar.style.setProperty("--to", share(step.tone === "busy" ? end : step.last.time));
    return h("div", { class: "step call", role: "option" }, icon(step),
      h("span", { class: "name" }, step.first.reason === "undo" && h("span", { class: "type" }, "undo"), labelOf(step)),
      detailOf(step), h("span", { class: "track" }, bar), h("span", { class: "took" }, took(step)));
  }, onSelect);
  return { list, update: () => list.show(story.calls) };
}
