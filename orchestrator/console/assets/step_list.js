// A list of steps that draws only the rows in sight, so that a long history costs no more than a short one.
import { fill, freshId, h } from "./dom.js";

/** @typedef {import("./story.js").Step} Step */

/** As in views.css. */
const ROW_HEIGHT = 32;
const SPARE_ROWS = 10;

export class StepList {
  /** @type {Step[]} */
  #steps = [];
  /** @type {Step | undefined} */
  selected;
  #rows = h("div", { role: "presentation" });
  #sheet = h("div", { role: "presentation" }, this.#rows);
  #id = freshId();
  #draw;
  #onSelect;

  /**
   * @param {"tree" | "listbox"} role
   * @param {string} label
   * @param {(step: Step) => HTMLElement} draw
   * @param {(step: Step) => void} onSelect
   */
  constructor(role, label, draw, onSelect) {
    this.#draw = draw;
    this.#onSelect = onSelect;
    this.element = h("div", { class: "steps", role, "aria-label": label, tabindex: 0, scroll: () => this.#paint() }, this.#sheet);
    this.element.addEventListener("keydown", (event) => this.#move(event));
    // Rows are replaced while the history grows, so a click might find its row gone.
    this.#sheet.addEventListener("mousedown", (event) => {
      this.select(this.#steps[Math.floor((event.clientY - this.#sheet.getBoundingClientRect().top) / ROW_HEIGHT)]);
      event.preventDefault();
      this.element.focus({ preventScroll: true });
    });
    new ResizeObserver(() => this.#paint()).observe(this.element);
  }

  /**
   * Whoever has scrolled to the end stays there.
   * @param {Step[]} steps
   */
  show(steps) {
    const { scrollTop, clientHeight, scrollHeight } = this.element;
    this.#steps = steps;
    this.#sheet.style.height = `${steps.length * ROW_HEIGHT}px`;
    if (scrollTop > 0 && scrollTop + clientHeight >= scrollHeight - 1) this.element.scrollTop = this.element.scrollHeight;
    this.#paint();
  }

  /** @param {Step | undefined} step */
  select(step) {
    if (!step) return;
    this.selected = step;
    const top = this.#steps.indexOf(step) * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.element;
    if (clientHeight > 0) this.element.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_HEIGHT - clientHeight));
    this.#paint();
    this.#onSelect(step);
  }

  /** @param {KeyboardEvent} event */
  #move(event) {
    const at = this.selected ? this.#steps.indexOf(this.selected) : -1;
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT);
    const target = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + page, PageUp: at - page, Home: 0, End: Infinity }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.select(this.#steps[Math.max(0, Math.min(target, this.#steps.length - 1))]);
  }

  #paint() {
    const first = Math.max(0, Math.floor(this.element.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const count = Math.ceil(this.element.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
    this.#rows.style.transform = `translateY(${first * ROW_HEIGHT}px)`;
    this.element.removeAttribute("aria-activedescendant");
    fill(this.#rows, this.#steps.slice(first, first + count).map((step) => {
      const row = this.#draw(step);
      row.id = `${this.#id}-${step.id}`;
      row.ariaSelected = String(step === this.selected);
      if (step === this.selected) this.element.setAttribute("aria-activedescendant", row.id);
      return row;
    }));
  }
}
