// Builds the tree of steps from an instance's history, record by record.
import { hasEnded } from "./widgets.js";
import { wordsFor } from "./wording.js";

/** @typedef {import("./types.js").HistoryRecord} HistoryRecord */
/**
 * @typedef {object} Step
 * @property {number} id
 * @property {string} type
 * @property {string} label
 * @property {string} detail
 * @property {import("./widgets.js").Tone} tone "busy" while it is under way
 * @property {number} depth
 * @property {Step | undefined} parent
 * @property {Step[]} children
 * @property {HistoryRecord} first
 * @property {HistoryRecord} last
 * @property {HistoryRecord[]} records
 * @property {boolean} [isUndone]
 * @property {boolean} [isFolded]
 */

const NODE_STARTS = new Set(["goal_started", "rule_chosen", "call_sent", "transaction_started", "undo_started", "lookahead_started"]);

/**
 * A plan that works gets no record of its own, and neither does a step that is stopped. This ends those among `steps`.
 * @param {Step[]} steps
 * @param {boolean} succeeded
 */
function settle(steps, succeeded) {
  const ending = succeeded ? "no end was recorded" : "stopped";
  const open = [...steps];
  for (let step = open.pop(); step; step = open.pop()) {
    if (step.tone !== "busy") continue;
    if (succeeded && step.type === "plan") step.tone = "good";
    else Object.assign(step, { tone: "idle", detail: step.type === "call" ? "no answer was awaited" : ending });
    for (const child of step.children) open.push(child);
  }
}

export class Story {
  /** @type {HistoryRecord[]} */
  records = [];
  /** @type {Step[]} */
  roots = [];
  /** @type {Step[]} */
  calls = [];
  /** @type {Map<number | undefined, Step>} */
  #nodes = new Map();
  /** @type {Map<string, Step[]>} the calls of each label that an undo may take back */
  #standing = new Map();
  #stepCount = 0;

  /** @param {HistoryRecord} record */
  add(record) {
    this.records.push(record);
    const { type, label = "", tone, detail = "" } = wordsFor(record);
    const known = this.#nodes.get(record.node);
    if (record.status && hasEnded(record.status)) settle(this.roots, record.status === "achieved");
    if (record.kind === "goal_dropped" && this.roots.some((root) => root.label === label)) return;
    if (type && tone && !(known && NODE_STARTS.has(record.kind))) return this.#begin(record, { type, label, tone, detail });
    if (!known) return;
    if (record.kind === "went_back") return this.#goBack(known, record, detail);
    known.records.push(record);
    known.last = record;
    if (record.kind === "call_resolved") {
      const doubted = known.parent?.tone === "warn" ? known.parent : known;
      if (doubted.tone === "warn") Object.assign(doubted, { tone: "busy", detail });
    }
    if (!tone) return;
    if (tone === "good" || tone === "bad") settle(known.children, tone === "good");
    if (record.kind === "undo_done") this.#markUndone(known.label);
    if (record.kind === "call_accepted" || record.kind === "call_discarded") this.#callsNamed(String(known.first.subject)).push(known);
    known.tone = tone;
    // A plan keeps showing why it was chosen, unless there is news.
    if (detail || known.type !== "plan") known.detail = detail;
  }

  /**
   * @param {HistoryRecord} record
   * @param {Pick<Step, "type" | "label" | "tone" | "detail">} words
   */
  #begin(record, words) {
    const parent = this.#nodes.get(record.kind.startsWith("plan_") ? record.node : record.parent);
    const depth = parent ? parent.depth + 1 : 0;
    this.#attach({ ...words, id: 0, parent, depth, children: [], first: record, last: record, records: [record] });
  }

  /** @param {Step} step */
  #attach(step) {
    step.id = ++this.#stepCount;
    (step.parent?.children ?? this.roots).push(step);
    if (NODE_STARTS.has(step.first.kind)) this.#nodes.set(step.first.node, step);
    if (step.type === "call") this.calls.push(step);
    return step;
  }

  /**
   * A step that had ended appears again further down, with those above it, so that the tree reads in the order of time.
   * @param {Step} step
   * @param {HistoryRecord} record
   * @param {string} detail
   */
  #goBack(step, record, detail) {
    const choice = step.children.findLast((child) => child.first.kind === "rule_chosen");
    if (choice && choice.tone !== "bad") Object.assign(choice, { tone: "idle", isUndone: true });
    const ended = [];
    /** @type {Step | undefined} */
    let parent = step;
    for (; parent && parent.tone !== "busy"; parent = parent.parent) ended.push(parent);
    for (const earlier of ended.reverse()) {
      const again = { tone: /** @type {const} */ ("busy"), detail: "continued", isUndone: false };
      parent = this.#attach({ ...earlier, ...again, parent, children: [], records: [earlier.first], last: record });
    }
    if (!parent) return;
    Object.assign(parent, { detail, last: record }).records.push(record);
  }

  /** @param {string} label */
  #callsNamed(label) {
    const calls = this.#standing.get(label) ?? [];
    this.#standing.set(label, calls);
    return calls;
  }

  /** @param {string} label */
  #markUndone(label) {
    const call = this.#callsNamed(label).pop();
    if (call) call.isUndone = true;
  }

  /** The latest call that may wait for an operator. */
  callInDoubt() {
    return this.calls.findLast(({ tone, parent }) => tone === "warn" || parent?.tone === "warn");
  }

  /** @param {number | undefined} node */
  labelOf(node) {
    return this.#nodes.get(node)?.label ?? "";
  }

  /** The steps from top to bottom, without those inside a folded one. */
  unfolded() {
    const rows = [];
    const stack = this.roots.toReversed();
    for (let step = stack.pop(); step; step = stack.pop()) {
      rows.push(step);
      if (!step.isFolded) for (const child of step.children.toReversed()) stack.push(child);
    }
    return rows;
  }
}
