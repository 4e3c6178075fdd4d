// The list of what is deployed.
import { allVersions, url } from "./api.js";
import { h } from "./dom.js";
import { counted } from "./format.js";
import { code, empty, gradually, pageHead, table, time } from "./widgets.js";

/** @param {import("./types.js").Visit} visit */
export async function orchestrationsPage({ signal }) {
  const versions = await allVersions(signal);
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const { name } of versions) counts.set(name, (counts.get(name) ?? 0) + 1);
  const current = versions.filter((version) => version.current);
  const list = gradually(current, (some) => table(["Name", "Current version", "History", "Deployed", "Runs"],
    some.map(({ name, version, created }) => [
      h("a", { href: url`#/orchestrations/${name}`, class: "row-link" }, name),
      `v${version}`, counted(counts.get(name) ?? 0, "version"), time(created),
      h("a", { href: url`#/instances?orchestration=${name}`, "aria-label": `Instances of ${name}` }, "Instances"),
    ])));
  return [
    pageHead("Orchestrations", "Goals and rules that are deployed on this server."),
    h("div", { class: "card" }, current.length > 0 ? list :
      empty("Nothing is deployed yet", "Deploy a source file, and it appears here.", code("goalflow deploy FILE.orch"))),
  ];
}
