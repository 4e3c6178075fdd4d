// The dialog that starts an instance.
import { outlineOf, request, url } from "./api.js";
import { codeArea, field, linesOf, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { messageOf } from "./format.js";
import { objectText, randomText } from "./json.js";
import { button, loader, select } from "./widgets.js";

/**
 * The text as it was typed, so that its numbers keep every digit.
 * @param {string} name
 * @param {string} text
 */
function checkedJson(name, text) {
  try {
    if (text) JSON.parse(text);
  } catch (error) {
    throw new Error(`The input ${name} is not JSON; text needs "quotes". ${messageOf(error)}`, { cause: error });
  }
  return text;
}

/** @param {import("./types.js").Version[]} versions */
function askToStart(versions) {
  const choice = select(versions.map(({ name, version }, i) => [String(i), `${name}, version ${version}`]), "0");
  const chosen = () => /** @type {import("./types.js").Version} */ (versions[choice.selectedIndex]);
  const beliefs = codeArea(2, "hurry");
  const constraints = codeArea(3, "desirable buyTicket(_, Fare) only if Fare <= 500;");
  const inputs = h("div", { class: "stack" });
  const show = loader(inputs);
  const askForInputs = () => show(async () => {
    const outline = await outlineOf(chosen().name, chosen().version);
    return outline.inputs.map((name) => field(`Input ${name}`, Object.assign(codeArea(3, '{"id": 7}'), { name }), "Any JSON value."));
  });
  choice.addEventListener("change", askForInputs);
  askForInputs();
  // With one key for the dialog, trying again after a lost answer starts nothing twice.
  const headers = { "Idempotency-Key": randomText() };

  return openDialog({
    title: "Start an instance",
    fields: [
      field("Orchestration", choice), inputs, field("Beliefs", beliefs, "What it believes at the start, one formula a line."),
      h("details", {}, h("summary", {}, "Constraints"), field("Constraints on lookahead", constraints)),
    ],
    confirm: "Start",
    async submit() {
      if (inputs.ariaBusy) throw new Error("Its inputs are still being loaded.");
      const areas = [...inputs.querySelectorAll("textarea")];
      const body = objectText([
        ["input", objectText(areas.map(({ name, value }) => [name, checkedJson(name, value.trim())]))],
        ["believe", JSON.stringify(linesOf(beliefs))],
        ["constraints", constraints.value.trim() && JSON.stringify(constraints.value)],
      ]);
      const { name, version } = chosen();
      const response = await request(url`v1/orchestrations/${name}/instances?version=${version}`, { method: "POST", body, headers });
      location.hash = url`#/instances/${(await response.json()).id}`;
    },
  });
}

/** @param {import("./types.js").Version[]} versions those to choose from, at least one */
export const startButton = (versions) => button("Start instance", () => askToStart(versions), "primary");
