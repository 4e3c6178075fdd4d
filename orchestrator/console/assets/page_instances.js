// The list of instances, with filters and pages. It keeps itself up to date.
import { remember } from "./address.js";
import { allVersions, get, isLasting, url } from "./api.js";
import { field } from "./dialog.js";
import { fill, h, redrawer } from "./dom.js";
import { between, duration, messageOf, sentence } from "./format.js";
import { startButton } from "./start.js";
import { pause, visible } from "./timing.js";
import { STATUS_TONES, button, code, empty, hasEnded, loader, pageHead, select, statusBadge, table, time } from "./widgets.js";

/** @typedef {{instances: import("./types.js").Summary[], cursor: string | null}} Page */

const PAGE_SIZE = 25;
const REFRESH_MS = 2000;

/** @param {import("./types.js").Summary} instance */
const row = ({ id, orchestration, version, status, created, updated }) => [
  h("a", { href: url`#/instances/${id}`, class: "row-link" }, orchestration),
  statusBadge(status), `v${version}`, time(created),
  hasEnded(status) ? duration(between(created, updated)) : "–", h("span", { class: "muted" }, code(id)),
];

function finder() {
  const id = h("input", { type: "search", placeholder: "Paste an id, then Enter", required: true, spellcheck: "false" });
  const form = h("form", { class: "push" }, field("Open by id", id));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = url`#/instances/${id.value.trim()}`;
  });
  return form;
}

/** @param {import("./types.js").Visit} visit */
export async function instancesPage({ query, signal }) {
  const current = (await allVersions(signal)).filter((version) => version.current);
  const names = new Set([...current.map(({ name }) => name), query.get("orchestration") ?? ""].filter(Boolean));
  const status = select([["", "Any status"]], "");
  for (const name of Object.keys(STATUS_TONES)) status.add(new Option(sentence(name), name, false, name === query.get("status")));
  const orchestration = select([["", "Any orchestration"]], "");
  for (const name of names) orchestration.add(new Option(name, name, false, name === query.get("orchestration")));

  const results = h("div", { class: "card" });
  const show = loader(results);
  /** The cursors of the pages up to the one that is shown. */
  let trail = query.get("pages")?.split(" ") ?? [];
  let turn = 0;

  function nothing() {
    if (status.value || orchestration.value || trail.length > 0) return empty("No instance matches", "Try other filters.");
    if (current.length > 0) return empty("No instances yet", "Start one, and watch it pursue its goals.");
    return empty("Nothing is deployed yet", "Deploy an orchestration, then start it here.", code("goalflow deploy FILE.orch"));
  }

  /** @param {Page} page */
  const draw = ({ instances, cursor }) => [
    instances.length > 0 ? table(["Orchestration", "Status", "Version", "Started", "Took", "Id"], instances.map(row)) : nothing(),
    (cursor !== null || trail.length > 0) && h("nav", { class: "pager", "aria-label": "Pages" }, `Page ${trail.length + 1}`,
      trail.length > 0 && button("Newer", () => turnTo(trail.slice(0, -1))),
      cursor !== null && button("Older", () => turnTo([...trail, cursor]))),
  ];

  async function load() {
    const mine = ++turn;
    const path = url`v1/instances?limit=${PAGE_SIZE}&status=${status.value}&orchestration=${orchestration.value}&cursor=${trail.at(-1) ?? ""}`;
    const list = h("div");
    const stale = h("p", { class: "problem", role: "status" });
    const redraw = redrawer(list, draw);
    redraw(await get(path, signal));
    (async () => {
      for (;;) {
        await pause(REFRESH_MS).then(visible);
        if (signal.aborted || mine !== turn) return;
        try {
          redraw(await get(path, signal));
          fill(stale);
        } catch (error) {
          fill(stale, `This list may be out of date. ${messageOf(error)}`);
          if (isLasting(error)) return;
        }
      }
    })();
    return [stale, list];
  }

  /** @param {string[]} cursors */
  async function turnTo(cursors) {
    trail = cursors;
    remember({ status: status.value, orchestration: orchestration.value, pages: trail.join(" ") });
    const hadFocus = results.contains(document.activeElement);
    await show(load);
    if (hadFocus) results.querySelector("a")?.focus();
  }

  for (const filter of [status, orchestration]) filter.addEventListener("change", () => turnTo([]));
  await show(load);
  return [
    pageHead("Instances", "Every run of an orchestration, newest first.", current.length > 0 && startButton(current)),
    h("div", { class: "filters" }, field("Status", status), field("Orchestration", orchestration), finder()),
    results,
  ];
}
