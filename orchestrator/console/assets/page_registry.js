// The registered services, and a search that says why each matches a goal or does not.
import { remember } from "./address.js";
import { get, url } from "./api.js";
import { field } from "./dialog.js";
import { h } from "./dom.js";
import { counted, sentence } from "./format.js";
import { badge, card, code, empty, gradually, loader, pageHead, table } from "./widgets.js";

/** @typedef {import("./types.js").Verdict} Verdict */

/** @param {string[]} formulas */
function formulaCell(formulas) {
  const text = formulas.filter((formula) => formula !== "true").join(", ");
  return text ? code(text) : "–";
}

/** @param {AbortSignal} signal */
async function everything(signal) {
  /** @type {{services: import("./types.js").Service[]}} */
  const { services } = await get("v1/services", signal);
  if (services.length === 0) {
    return h("div", { class: "card" }, empty("No service is registered",
      "Every instance can discover a registered service, also one that is already running.",
      code(`curl -T cab.orch ${new URL("v1/services/cab", location.href)}`)));
  }
  return card(counted(services.length, "service"), gradually(services, (some) =>
    table(["Service", "Achieves", "Tells", "Takes", "Only if"], some.map(({ name, achieves, tells, takes, requires, needs }) =>
      [h("strong", {}, name), ...[achieves, tells, takes, [requires, needs]].map(formulaCell)]))));
}

/**
 * @param {string} goal
 * @param {string} input
 * @param {AbortSignal} signal
 */
async function search(goal, input, signal) {
  /** @type {{matches: Verdict[], others: Verdict[]}} */
  const { matches, others } = await get(url`v1/services?goal=${goal}&input=${input}`, signal);
  const why = (/** @type {string} */ reason) => h("span", { class: "prose" }, reason);
  return [
    card("Matches, best first", matches.length === 0 ?
      empty("No service matches", others.length > 0 ? "The reasons stand below." : "None is registered.") :
      gradually(matches, (some) => table(["Service", "Match", "Score", "Why"], some.map(({ service, degree, score, reason }) =>
        [h("strong", {}, service), badge(sentence(degree ?? "match"), "good"), score === undefined ? "–" : Number(String(score)).toFixed(3), why(reason)])))),
    others.length > 0 && card("Passed over", gradually(others, (some) =>
      table(["Service", "Why not"], some.map(({ service, reason }) => [h("strong", {}, service), why(reason)])))),
  ];
}

/** @param {import("./types.js").Visit} visit */
export async function registryPage({ query, signal }) {
  const box = (/** @type {string} */ name, /** @type {string} */ placeholder) =>
    h("input", { type: "search", class: "formula", placeholder, value: query.get(name) ?? "", spellcheck: "false" });
  const [goal, input] = [box("goal", "!taxi"), box("input", "nearOffice")];
  const form = h("form", { class: "filters", role: "search" },
    field("Goal", goal), field("Input, if any", input), h("button", { class: "primary" }, "Find services"));
  const results = h("div", { class: "stack" });
  const show = loader(results);
  const update = () => show(() => (goal.value.trim() ? search(goal.value, input.value.trim(), signal) : everything(signal)));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    remember({ goal: goal.value, input: input.value });
    update();
  });
  goal.addEventListener("input", () => goal.value === "" && form.requestSubmit());
  await update();
  return [pageHead("Registry", "Services that any instance can discover. Give a goal to see which match it, and why."), form, results];
}
