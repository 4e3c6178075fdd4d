// Modal forms. The browser keeps the focus inside, and gives it back afterwards.
import { freshId, h } from "./dom.js";
import { messageOf } from "./format.js";
import { button, toast } from "./widgets.js";

/**
 * A control with its label, and a hint below.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id = freshId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h("div", { class: "field" },
    h("label", { for: control.id }, label), control, hint && h("small", { id: `${control.id}-hint` }, hint));
}

/**
 * @param {number} rows
 * @param {string} placeholder
 */
export const codeArea = (rows, placeholder) => h("textarea", { rows, placeholder, spellcheck: "false" });

/** @param {HTMLTextAreaElement} area */
export const linesOf = (area) => area.value.split("\n").map((line) => line.trim()).filter(Boolean);

/**
 * Says whether the form was submitted. If `submit` throws, the dialog shows why and keeps what was typed.
 * @param {{title: string, text?: string, fields?: import("./dom.js").Child[], confirm: string, danger?: boolean,
 *          submit: () => unknown}} options
 * @returns {Promise<boolean>}
 */
export function openDialog({ title, text, fields = [], confirm, danger, submit }) {
  const heading = h("h2", { id: freshId() }, title);
  const problem = h("p", { class: "problem", role: "alert" });
  const send = h("button", { type: "submit", class: danger ? "primary danger" : "primary" }, confirm);
  const form = h("form", {}, heading, text && h("p", { class: "muted" }, text), fields, problem,
    h("footer", {}, button("Close", () => dialog.close()), send));
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-labelledby": heading.id }, form);

  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (send.ariaDisabled) return;
    send.ariaDisabled = "true";
    problem.textContent = "";
    try {
      await submit();
      dialog.close("done");
    } catch (error) {
      problem.textContent = messageOf(error);
      if (!dialog.open) toast(problem.textContent);
    }
    send.ariaDisabled = null;
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "done");
  }));
}
