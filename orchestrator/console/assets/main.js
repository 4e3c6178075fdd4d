// Starts the console, and shows the page that the address names.
import { readAddress } from "./address.js";
import { ApiError } from "./api.js";
import { existing, fill, h } from "./dom.js";
import { instancePage } from "./page_instance.js";
import { instancesPage } from "./page_instances.js";
import { orchestrationPage } from "./page_orchestration.js";
import { orchestrationsPage } from "./page_orchestrations.js";
import { registryPage } from "./page_registry.js";
import { offerSignOut } from "./token.js";
import { empty, loader } from "./widgets.js";

const THEME_KEY = "goalflow.theme";
const main = existing("main", HTMLElement);
const show = loader(main);
let visit = new AbortController();

/** @param {AbortSignal} signal */
async function page(signal) {
  const address = { ...readAddress(), signal };
  const [section = "instances", name] = address.path;
  for (const link of document.querySelectorAll("#bar nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${section}` ? "page" : null;
  }
  if (section === "instances") return name ? instancePage(name, address) : instancesPage(address);
  if (section === "orchestrations") return name ? orchestrationPage(name, address) : orchestrationsPage(address);
  if (section === "services") return registryPage(address);
  return empty("There is no such page", "The address may be mistyped.", h("a", { href: "#/instances" }, "See the instances"));
}

/**
 * Trying again does not help with what the server does not have.
 * @param {unknown} error
 */
function explainAbsence(error) {
  if (!(error instanceof ApiError && error.status === 404)) throw error;
  const section = readAddress().path[0] === "orchestrations" ? "orchestrations" : "instances";
  return empty("Not found", `The server says: ${error.message}.`, h("a", { href: `#/${section}` }, `See the ${section}`));
}

function navigate() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  fill(main);
  show(() => page(signal).catch(explainAbsence));
}

function offerThemes() {
  const choice = existing("#theme", HTMLSelectElement);
  document.documentElement.dataset.theme = choice.value = localStorage.getItem(THEME_KEY) ?? "system";
  choice.addEventListener("change", () => {
    document.documentElement.dataset.theme = choice.value;
    localStorage.setItem(THEME_KEY, choice.value);
  });
}

offerThemes();
offerSignOut();
existing("#skip", HTMLElement).addEventListener("click", () => main.focus());
addEventListener("hashchange", () => {
  navigate();
  main.focus({ preventScroll: true });
});
navigate();
