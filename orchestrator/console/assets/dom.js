// Builds elements. A string always becomes text, never markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | (() => unknown)>} Attributes */

/** @param {Child[]} children */
const present = (children) => children.filter((child) => child !== false && child !== null && child !== undefined);

/**
 * A function listens to the event of its name. `false` and `undefined` leave an attribute out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
function equip(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  return fill(element, ...children);
}

/**
 * Replaces an element's children.
 * @template {Element} E
 * @param {E} element
 * @param {(Child | Child[])[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of present(children.flat())) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return equip(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return equip(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * An element that index.html has.
 * @template {Element} E
 * @param {string} selector
 * @param {new () => E} type
 */
export function existing(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page lacks ${selector}`);
  return element;
}

let idCount = 0;
export const freshId = () => `id-${++idCount}`;

/**
 * Returns a function that redraws `element`, but only when its data has changed, so that focus and selection stay.
 * @template Data
 * @param {Element} element
 * @param {(data: Data) => Child | Child[]} draw
 */
export function redrawer(element, draw) {
  let drawn = "";
  return (/** @type {Data} */ data) => {
    const text = JSON.stringify(data);
    if (text === drawn) return;
    drawn = text;
    const focused = element.contains(document.activeElement) ? document.activeElement : null;
    fill(element, draw(data));
    if (!focused) return;
    const twin = [...element.querySelectorAll("a, button")].find((other) => other.isEqualNode(focused));
    (twin instanceof HTMLElement ? twin : element.closest("main"))?.focus({ preventScroll: true });
  };
}
