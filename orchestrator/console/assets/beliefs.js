// What an instance believed after a record of its history, and what that record changed.
import { get, url } from "./api.js";
import { h } from "./dom.js";
import { pause } from "./timing.js";
import { button, code, gradually, loader } from "./widgets.js";
import { wordsFor } from "./wording.js";

/** The server rebuilds beliefs from the history, so a step that is only passed through is not asked for. */
const SETTLE_MS = 120;

/**
 * @param {string} id
 * @param {number} seq
 * @param {AbortSignal} signal
 * @param {() => boolean} isWanted
 */
export async function beliefsAt(id, seq, signal, isWanted) {
  await pause(SETTLE_MS);
  if (!isWanted()) return null;
  /** @type {(at: number) => Promise<import("./types.js").Beliefs>} */
  const read = (at) => get(url`v1/instances/${id}/beliefs?seq=${at}`, signal);
  const [now, earlier] = await Promise.all([read(seq), seq > 1 ? read(seq - 1) : undefined]);
  const [before, after] = [new Set((earlier ?? now).beliefs), new Set(now.beliefs)];
  const added = now.beliefs.filter((text) => !before.has(text));
  const dropped = [...before].filter((text) => !after.has(text));
  const all = [...added, ...dropped, ...now.beliefs.filter((text) => before.has(text))];
  const item = (/** @type {string} */ text) => h("li", {},
    !before.has(text) ? h("ins", {}, code(text)) : after.has(text) ? code(text) : h("del", {}, code(text)));
  return [
    now.approximate && h("p", { class: "muted" }, "These could not be rebuilt exactly."),
    all.length === 0 ? h("p", { class: "muted" }, "Nothing is believed.") :
      gradually(all, (some) => h("ul", { class: "beliefs" }, some.map(item))),
  ];
}

/**
 * A slider over the history. At its end it follows the instance.
 * @param {string} id
 * @param {import("./story.js").Story} story
 * @param {AbortSignal} signal
 */
export function beliefsView(id, story, signal) {
  const slider = h("input", { type: "range", min: 1, max: 1, value: 1, "aria-label": "Record of the history", input: () => draw() });
  const caption = h("p", { class: "caption" });
  const list = h("div");
  const show = loader(list);
  const move = (/** @type {number} */ by) => {
    slider.valueAsNumber += by;
    draw();
  };
  const element = h("div", { class: "card" },
    h("div", { class: "toolbar" }, button("Earlier", () => move(-1)), slider, button("Later", () => move(1))),
    h("div", { class: "padded" }, caption, list));
  let drawn = 0;

  function draw() {
    const seq = slider.valueAsNumber;
    const record = story.records[seq - 1];
    if (!record || element.closest("[hidden]")) return;
    const { label, why } = wordsFor(record);
    const about = label ?? story.labelOf(record.node);
    caption.replaceChildren(h("strong", {}, `After record ${seq} of ${story.records.length}`), about && code(about), h("span", { class: "muted" }, why));
    if (seq !== drawn) show(() => beliefsAt(id, seq, signal, () => slider.valueAsNumber === seq));
    drawn = seq;
  }

  function update() {
    const follows = slider.value === slider.max;
    slider.max = String(Math.max(1, story.records.length));
    if (follows) slider.value = slider.max;
    draw();
  }
  return { element, update };
}
