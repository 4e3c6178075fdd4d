// What an operator can do to an instance: tell, add a goal, cancel, kill, resolve and approve.
import { request, url } from "./api.js";
import { codeArea, field, linesOf, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { counted } from "./format.js";
import { button, code, select, toast } from "./widgets.js";

export class Steering {
  /**
   * @param {string} id
   * @param {() => unknown} onChange
   */
  constructor(id, onChange) {
    this.id = id;
    this.onChange = onChange;
  }

  /**
   * @param {string} action
   * @param {object | undefined} body
   * @param {string} news
   */
  async #post(action, body, news) {
    await request(url`v1/instances/${this.id}/${action}`, { method: "POST", body: body && JSON.stringify(body) });
    toast(news);
    this.onChange();
  }

  tell() {
    const formulas = Object.assign(codeArea(3, "approved"), { required: true });
    openDialog({
      title: "Tell it something",
      fields: [field("Beliefs", formulas, "One formula a line. It takes all of them, or none if the laws rule one out.")],
      confirm: "Tell",
      submit: () => this.#post("beliefs", { believe: linesOf(formulas) }, "It has been told."),
    });
  }

  pursue() {
    const goal = h("input", { class: "formula", placeholder: "!atWork", required: true, spellcheck: "false" });
    openDialog({
      title: "Add a goal",
      fields: [field("Goal or task", goal, "It is pursued once, beside what the instance is doing.")],
      confirm: "Pursue",
      submit: () => this.#post("goals", { goal: goal.value }, "The goal was added."),
    });
  }

  cancel() {
    openDialog({
      title: "Cancel this instance?",
      text: "It stops, and undoes its open transactions. Calls outside a transaction stay done.",
      confirm: "Cancel instance",
      danger: true,
      submit: () => this.#post("cancel", undefined, "It was asked to stop."),
    });
  }

  kill() {
    openDialog({
      title: "Kill this instance?",
      text: "It ends at once, in the middle of its undo. Whatever has not been undone stays done.",
      confirm: "Kill instance",
      danger: true,
      submit: () => this.#post("kill", undefined, "It has ended."),
    });
  }

  /** @param {import("./types.js").Attention} step */
  resolve({ id, call, undo }) {
    const action = select([
      ["", "Choose…"],
      ["resend", "Send it again"],
      ["answer", "It was carried out"],
      ["fail", undo ? "Give this undo up, and go on" : "It has failed: try other services and rules"],
    ], "");
    action.required = true;
    const answer = h("input", { class: "formula", spellcheck: "false" });
    const answerField = Object.assign(field("Its answer", answer, "A formula. Left empty, it is the service's first output."), { hidden: true });
    action.addEventListener("change", () => (answerField.hidden = action.value !== "answer"));
    openDialog({
      title: undo ? "Resolve the undo" : "Resolve the call",
      text: `Check with the provider what became of ${call}, then decide.`,
      fields: [field("Decision", action), answerField],
      confirm: "Resolve",
      submit: () => {
        const decision = action.value === "answer" && answer.value.trim() ? { answer: answer.value } : { action: action.value };
        return this.#post("resolve", { call: id, ...decision }, "It is resolved.");
      },
    });
  }

  /**
   * The plans of an offer, side by side.
   * @param {import("./types.js").Offer} offer
   */
  offerView({ id, plans }) {
    const approve = (/** @type {number} */ plan) => openDialog({
      title: `Approve plan ${plan}?`,
      text: "Its calls will really be made.",
      confirm: "Approve",
      submit: () => this.#post("approve", { offer: id, plan }, `Plan ${plan} is approved.`),
    });
    const reject = () => openDialog({
      title: "Reject every plan?",
      text: "The lookahead fails, and other rules may be tried.",
      confirm: "Reject",
      danger: true,
      submit: () => this.#post("approve", { offer: id, reject: true }, "The plans are rejected."),
    });
    /** @type {(text: string, kind: string) => boolean} */
    const isChoice = (text, kind) => kind !== "question" && !plans.every(({ steps }) => steps.some(({ step }) => step === text));
    return h("section", { class: "notice busy offer" },
      h("div", {}, h("strong", {}, `${counted(plans.length, "plan")} to choose from`),
        h("p", {}, "It goes on once you approve one.", plans.length > 1 && " Steps in which they differ are bold.")),
      button("Reject all", reject),
      h("div", { class: "plans" }, plans.map(({ steps }, i) => h("div", { class: "card" },
        h("ol", {}, steps.map(({ step, kind, answer }) => h("li", { class: isChoice(step, kind) ? "differs" : "muted", title: answer },
          code(step), kind === "question" && h("small", {}, " asked")))),
        button(`Approve plan ${i + 1}`, () => approve(i + 1), "primary")))));
  }
}
