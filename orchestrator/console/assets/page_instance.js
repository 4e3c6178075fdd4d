// One instance, live: how it stands, what it asks of an operator, and its history.
import { remember } from "./address.js";
import { get, url } from "./api.js";
import { beliefsView } from "./beliefs.js";
import { fill, h, redrawer } from "./dom.js";
import { followHistory } from "./feed.js";
import { between, counted, duration, messageOf } from "./format.js";
import { inspector } from "./inspector.js";
import { showJson } from "./json.js";
import { Steering } from "./steering.js";
import { timelineView, treeView } from "./step_views.js";
import { Story } from "./story.js";
import { throttled } from "./timing.js";
import { badge, button, card, code, empty, gradually, hasEnded, pageHead, statusBadge, table, tabs, time } from "./widgets.js";

/** @typedef {import("./types.js").Instance} Instance */

const REDRAW_MS = 150;
const REFETCH_MS = 500;

/** @param {import("./types.js").Summary} instance */
const facts = ({ id, orchestration, version, status, created, updated, wake_at }) => [
  statusBadge(status),
  h("a", { href: url`#/orchestrations/${orchestration}/${version}` }, `Version ${version}`),
  h("span", {}, "Started ", time(created)),
  hasEnded(status) && h("span", {}, `Took ${duration(between(created, updated))}`),
  wake_at !== undefined && h("span", {}, "Wakes ", time(wake_at)),
  code(id),
];

/**
 * @param {Pick<Instance, "attention" | "offers" | "error" | "cancelling">} instance
 * @param {Steering} steering
 */
function notices({ attention, offers = [], error, cancelling }, steering) {
  /** @type {(tone: string, title: string, text: string | undefined, action?: Node) => Node} */
  const notice = (tone, title, text, action) =>
    h("section", { class: `notice ${tone}` }, h("div", {}, h("strong", {}, title), text && h("p", {}, text)), action);
  return [
    cancelling && notice("busy", "It is being cancelled", "Its open transactions are being undone.", button("Kill", () => steering.kill())),
    ...attention.map((step, i) => notice("warn", `The ${step.undo ? "undo" : "call"} ${step.call} needs a decision`,
      i === 0 ? error : undefined, button("Resolve", () => steering.resolve(step), "primary"))),
    attention.length === 0 && error !== undefined && notice("bad", "It could not go on", error),
    ...offers.map((offer) => steering.offerView(offer)),
  ];
}

/** @param {Pick<Instance, "goals" | "output">} instance */
const outcome = ({ goals, output }) => [
  card("Goals", gradually(goals, (some) => table(["Goal", "State"], some.map(({ goal, achieved }) =>
    [code(goal), achieved ? badge("Achieved", "good") : badge("Not achieved", "idle")])))),
  card("Output", Object.keys(output).length > 0 ? h("pre", { class: "padded" }, showJson(output)) :
    empty("There is no output", "An output appears once its declaration holds.")),
];

/**
 * A view of steps, with the selected one explained beside it.
 * @param {typeof treeView} makeView
 * @param {Story} story
 * @param {ReturnType<typeof inspector>} details
 * @param {() => import("./story.js").Step[]} steps
 * @param {HTMLElement} placeholder shown while there are no steps
 */
function inspected(makeView, story, details, steps, placeholder) {
  const { list, update } = makeView(story, details.show);
  return {
    element: h("div", { class: "inspected" }, h("div", { class: "card" }, placeholder, list.element), details.element),
    update() {
      placeholder.hidden = steps().length > 0;
      list.element.hidden = !placeholder.hidden;
      update();
      if (list.selected) details.show(list.selected);
      else list.select(story.callInDoubt() ?? steps()[0]);
    },
  };
}

/**
 * @param {string} id
 * @param {import("./types.js").Visit} visit
 */
export async function instancePage(id, { query, signal }) {
  /** @type {() => Promise<Instance>} */
  const read = () => get(url`v1/instances/${id}`, signal);
  const instance = await read();
  const story = new Story();
  const connection = h("span", { class: "connection", role: "status" }, "Loading the history…");
  const size = h("span");
  const refetch = throttled(REFETCH_MS, signal, () => read().then(showStanding, (error) => fill(connection, messageOf(error))));
  const steering = new Steering(id, refetch);

  const summary = h("div", { class: "subtitle" });
  const asks = h("div", { class: "stack", "aria-live": "polite" });
  const result = h("div", { class: "pair" });
  const actions = h("div", { class: "actions" }, button("Tell", () => steering.tell()),
    button("Add goal", () => steering.pursue()), button("Cancel", () => steering.cancel(), "danger"));
  const drawFacts = redrawer(summary, facts);
  const drawNotices = redrawer(asks, (/** @type {Parameters<typeof notices>[0]} */ data) => notices(data, steering));
  const drawOutcome = redrawer(result, outcome);

  /** @param {Instance} latest */
  function showStanding({ attention, offers, error, cancelling, goals, output, status, updated, wake_at }) {
    const { orchestration, version, created } = instance;
    drawFacts({ id, orchestration, version, created, status, updated, wake_at });
    drawNotices({ attention, offers, error, cancelling });
    drawOutcome({ goals, output });
    actions.hidden = hasEnded(status);
  }

  const tree = inspected(treeView, story, inspector(instance, signal), () => story.roots,
    empty("No steps so far", "A goal appears here once one of its rules applies."));
  const calls = inspected(timelineView, story, inspector(instance, signal), () => story.calls,
    empty("No calls so far", "Each call to a service appears here as it is sent."));
  const beliefs = beliefsView(id, story, signal);
  const redraw = throttled(REDRAW_MS, signal, () => {
    for (const view of [tree, calls, beliefs]) if (!view.element.closest("[hidden]")) view.update();
    size.textContent = `${counted(story.calls.length, "call")} · ${counted(story.records.length, "record")}`;
  });
  const views = tabs({ "Goal tree": tree.element, Calls: calls.element, Beliefs: beliefs.element, Result: result },
    query.get("tab"), (tab) => {
      remember({ tab });
      redraw();
    });

  showStanding(instance);
  followHistory(id, signal, (records) => {
    for (const record of records) story.add(record);
    redraw();
    if (!hasEnded(instance.status)) refetch();
  }, (state, error) => {
    connection.dataset.state = state;
    fill(connection, { live: "Live", ended: "", lost: "Connection lost. Trying again…", stopped: messageOf(error) }[state]);
    redraw();
    if (!error && !hasEnded(instance.status)) refetch();
  });
  return [pageHead(instance.orchestration, summary, actions), asks,
    h("div", { class: "history" }, h("div", { class: "aside subtitle" }, connection, size), views.element)];
}
