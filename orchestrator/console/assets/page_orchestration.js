// One version of an orchestration: its graph, its rules beside their workflow, and its other versions.
import { remember } from "./address.js";
import { get, outlineOf, url } from "./api.js";
import { h } from "./dom.js";
import { graphView } from "./graph.js";
import { listing } from "./listing.js";
import { startButton } from "./start.js";
import { badge, card, code, empty, gradually, pageHead, table, tabs, time } from "./widgets.js";

const RULES = "Rules and workflow";

/**
 * The address of a line of the source.
 * @param {{orchestration: string, version: number}} origin
 * @param {number} line
 */
export const lineAddress = ({ orchestration, version }, line) =>
  url`#/orchestrations/${orchestration}/${version}?tab=${RULES}&line=${line}`;

/** @param {import("./types.js").Version[]} versions */
const versionTable = (versions) => table(["Version", "Deployed", "Use"], versions.map(({ name, version, created, current }) => [
  h("a", { href: url`#/orchestrations/${name}/${version}`, class: "row-link" }, `Version ${version}`),
  time(created), current && badge("Current", "good"),
]));

/**
 * @param {string} name
 * @param {import("./types.js").Visit} visit
 */
export async function orchestrationPage(name, { path, query, signal }) {
  /** @type {{versions: import("./types.js").Version[]}} */
  const { versions } = await get(url`v1/orchestrations/${name}`, signal);
  const shown = versions.find(({ version, current }) => (path[2] ? String(version) === path[2] : current));
  if (!shown) throw new Error(`${name} has no version ${path[2]}.`);
  const outline = await outlineOf(name, shown.version, signal);

  const source = outline.source === null ? undefined : listing(outline.source, "Rules");
  const showLine = (/** @type {number} */ line) => {
    views.show(RULES);
    source?.reveal(line);
  };
  const views = tabs({
    Graph: graphView(outline.graph, showLine),
    [RULES]: h("div", { class: "pair" },
      card("Rules", source?.element ?? empty("No source was kept", "This version was deployed as WS-BPEL.")),
      card("Compiled workflow", listing(outline.workflow, "Compiled workflow").element)),
    Versions: h("div", { class: "card" }, gradually([...versions].sort((a, b) => b.version - a.version), versionTable)),
  }, query.get("tab"), (tab) => remember({ tab, line: "" }));
  if (query.has("line")) requestAnimationFrame(() => source?.reveal(Number(query.get("line"))));

  return [
    pageHead(name, [
      badge(`Version ${shown.version}${shown.current ? ", current" : ""}`, shown.current ? "good" : "idle"),
      h("span", {}, "Deployed ", time(shown.created)),
      outline.goals.length > 0 && h("span", {}, "Pursues ", code(outline.goals.join(", "))),
    ], h("a", { class: "button", href: url`#/instances?orchestration=${name}` }, "Instances"), startButton([shown])),
    views.element,
  ];
}
