// The small parts that pages share.
import { existing, fill, freshId, h } from "./dom.js";
import { counted, messageOf, moment, sentence } from "./format.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"good" | "bad" | "warn" | "busy" | "idle"} Tone */

const TOAST_MS = 4000;
const ITEMS_AT_A_TIME = 200;

/** @type {Record<string, Tone>} */
export const STATUS_TONES = {
  running: "busy", waiting: "busy", needs_attention: "warn", achieved: "good", failed: "bad", cancelled: "idle",
};

/** @param {string} status */
export const hasEnded = (status) => ["achieved", "failed", "cancelled"].includes(status);

/**
 * @param {string} text
 * @param {Tone} tone
 */
export const badge = (text, tone) => h("span", { class: `badge ${tone}` }, text);

/** @param {string} status */
export const statusBadge = (status) => badge(sentence(status), STATUS_TONES[status] ?? "idle");

/** @param {string} text */
export const code = (text) => h("code", {}, text);

/** @param {string} at */
export const time = (at) => h("time", { datetime: at, title: at }, moment(at));

/**
 * @param {string} label
 * @param {() => unknown} click
 * @param {string} [style]
 */
export const button = (label, click, style) => h("button", { type: "button", class: style, click }, label);

/**
 * @param {string} title
 * @param {Child | Child[]} subtitle
 * @param {Child[]} actions
 */
export function pageHead(title, subtitle, ...actions) {
  document.title = `${title} · Goalflow`;
  return h("header", { class: "page-head" },
    h("div", {}, h("h1", {}, title), h("div", { class: "subtitle" }, subtitle)), h("div", { class: "actions" }, actions));
}

/**
 * @param {string} title
 * @param {(Child | Child[])[]} content
 */
export const card = (title, ...content) => h("section", { class: "card" }, h("h2", {}, title), ...content);

/**
 * @param {string} title
 * @param {string} advice
 * @param {Child[]} more
 */
export const empty = (title, advice, ...more) =>
  h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice), more);

export const loading = () => h("div", { class: "empty loading", role: "status" }, "Loading…");

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export const failure = (error, retry) =>
  h("div", { role: "alert" }, empty("This could not be loaded", messageOf(error), button("Try again", retry)));

/**
 * Returns a function that shows in `place` what `load` gives, or else its error. Only the latest load counts.
 * @param {HTMLElement} place
 */
export function loader(place) {
  let latest = 0;
  /**
   * @param {() => Promise<Child | Child[]>} load
   * @returns {Promise<void>}
   */
  async function show(load) {
    const turn = ++latest;
    if (!place.hasChildNodes()) place.append(loading());
    place.ariaBusy = "true";
    const content = await load().catch((error) => failure(error, () => show(load)));
    if (turn !== latest) return;
    fill(place, content).ariaBusy = null;
  }
  return show;
}

/**
 * @param {string[]} head
 * @param {(Child | Child[])[][]} rows
 */
export function table(head, rows) {
  const line = (/** @type {(Child | Child[])[]} */ cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)));
  return h("div", { class: "scroller" }, h("table", {},
    h("thead", {}, h("tr", {}, head.map((name) => h("th", { scope: "col" }, name)))), h("tbody", {}, rows.map(line))));
}

/**
 * Draws the first of many items, with a button for more.
 * @template Item
 * @param {Item[]} items
 * @param {(some: Item[]) => Child} draw
 */
export function gradually(items, draw) {
  const place = h("div", { tabindex: -1 });
  /** @type {(count: number) => HTMLElement} */
  const show = (count) => fill(place, draw(items.slice(0, count)),
    count < items.length && h("div", { class: "pager" }, `${counted(items.length - count, "further item")}`,
      button("Show more", () => show(2 * count).focus({ preventScroll: true }))));
  return show(ITEMS_AT_A_TIME);
}

/**
 * @param {[string, string][]} options values and their labels
 * @param {string} chosen
 */
export const select = (options, chosen) =>
  h("select", {}, options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));

/**
 * Shows one panel at a time. The arrow keys move between the tabs.
 * @param {Record<string, HTMLElement>} panels by their labels
 * @param {string | null} first
 * @param {(label: string) => void} onShow
 */
export function tabs(panels, first, onShow) {
  const entries = Object.entries(panels).map(([label, content]) => {
    const tab = h("button", { type: "button", role: "tab", id: freshId(), click: () => show(label) }, label);
    return { label, tab, panel: h("div", { role: "tabpanel", "aria-labelledby": tab.id }, content) };
  });
  const mark = (/** @type {string | undefined} */ chosen) => {
    for (const { label, tab, panel } of entries) {
      tab.ariaSelected = String(label === chosen);
      tab.tabIndex = label === chosen ? 0 : -1;
      panel.hidden = label !== chosen;
    }
  };
  const show = (/** @type {string} */ label) => {
    mark(label);
    entries.find((entry) => entry.label === label)?.tab.focus({ preventScroll: true });
    onShow(label);
  };
  const list = h("div", { role: "tablist" }, entries.map(({ tab }) => tab));
  list.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && entries.at((entries.findIndex(({ panel }) => !panel.hidden) + step) % entries.length);
    if (next) show(next.label);
  });
  mark((entries.find(({ label }) => label === first) ?? entries[0])?.label);
  return { element: h("div", {}, list, entries.map(({ panel }) => panel)), show };
}

/** @param {string} text */
export function toast(text) {
  const note = h("div", {}, text);
  fill(existing("#toast", HTMLElement), note);
  setTimeout(() => note.remove(), TOAST_MS);
}
