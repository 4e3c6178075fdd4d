// All about one step: why it was taken, what was sent and answered, and what was believed after it.
import { beliefsAt } from "./beliefs.js";
import { fill, h } from "./dom.js";
import { between, duration, sentence } from "./format.js";
import { indentIfJson } from "./json.js";
import { lineAddress } from "./page_orchestration.js";
import { markOf } from "./step_views.js";
import { badge, code, empty, gradually, loader } from "./widgets.js";
import { wordsFor } from "./wording.js";

/** @typedef {import("./story.js").Step} Step */

const MAX_ALTERNATIVES = 20;

/**
 * @param {string} title
 * @param {import("./dom.js").Child[]} content
 */
const part = (title, ...content) => content.some(Boolean) && h("section", {}, h("h3", {}, title), content);

/** @param {unknown} text */
const block = (text) => text !== undefined && h("pre", {}, String(text));

/** @param {Step} call */
function exchange({ first: { request, subject, input }, records }) {
  const answer = records.findLast((record) => record.kind !== "call_sent" && record.value !== undefined);
  return [
    part("Request", block(request ? `${request.method} ${request.url}` : subject),
      request?.body !== undefined && block(indentIfJson(request.body)),
      !request && input !== undefined && input !== "true" && block(`input: ${input}`)),
    part("Answer", block(answer?.value)),
  ];
}

/**
 * The plans that had been passed over or tried for the same goal, or the services for the same request.
 * @param {Step} step
 */
function alternatives(step) {
  const isRival = (/** @type {Step} */ other) => step.type === "plan" ? other.type === "plan" :
    other.type === "service" || (other.type === "call" && other.first.value === step.first.value);
  if (step.type !== "plan" && (step.type !== "call" || step.first.value === undefined)) return false;
  const rivals = (step.parent?.children ?? [])
    .filter((other) => other.first.seq < step.first.seq && other.tone !== "good" && isRival(other)).slice(-MAX_ALTERNATIVES);
  return rivals.length > 0 && h("ul", { class: "reasons" }, rivals.map((other) =>
    h("li", {}, h("span", {}, code(other.label), " ", h("span", { class: "muted" }, other.isUndone ? "was undone" : other.detail)))));
}

/**
 * @param {import("./types.js").Summary} instance
 * @param {AbortSignal} signal
 */
export function inspector(instance, signal) {
  const element = h("aside", { class: "card inspector", "aria-label": "The selected step", tabindex: 0 },
    empty("No step is selected", "Choose one to see why it was taken."));
  let shown = "";

  /** @param {Step | undefined} step */
  function show(step) {
    if (!step) return;
    const { name, tone } = markOf(step);
    const { first, last, records } = step;
    const state = `${step.id} ${last.seq} ${name}`;
    if (state === shown) return;
    shown = state;
    const beliefs = h("div");
    loader(beliefs)(() => beliefsAt(instance.id, last.seq, signal, () => shown === state));
    fill(element,
      h("header", {}, h("div", { class: "subtitle" }, badge(name, tone), h("span", {}, sentence(step.type)),
        first.line !== undefined && h("a", { href: lineAddress(instance, first.line) }, `Line ${first.line}`)),
      h("h2", {}, code(step.label))),
      part("Why", gradually(records, (some) => h("ol", { class: "reasons" }, some.map((record) => h("li", {},
        h("span", {}, wordsFor(record).why),
        h("time", { datetime: record.time, title: record.time }, `+${duration(between(instance.created, record.time))}`)))))),
      part("Considered before it", alternatives(step)),
      step.type === "call" && exchange(step),
      part(`Beliefs after record ${last.seq}`, beliefs));
  }
  return { element, show };
}
