// Program text with line numbers and quiet colours.
import { h } from "./dom.js";

/** A longer text is shown plain, which the browser lays out quickly. */
const MAX_COLOURED_LINES = 5000;
const KEYWORDS = "orchestration|import|input|output|goal|believe|service|action|achieves|requires|needs|takes|tells|" +
  "discover|transaction|lookahead|approve|undo|either|pick|try|catch|throw|if|then|else|for|while|do|await|http|on|" +
  "workflow|fi|od|return|choose|scope";
const TOKEN = new RegExp(String.raw`("(?:[^"\\]|\\.)*")|(//.*)|(![a-z]\w*)|\b(?:${KEYWORDS})\b|=>|>>`, "g");

/** @param {string} line */
function coloured(line) {
  const parts = [];
  let end = 0;
  for (const match of line.matchAll(TOKEN)) {
    const style = match[1] ? "string" : match[2] ? "comment" : match[3] ? "goal" : "keyword";
    parts.push(line.slice(end, match.index), h("span", { class: `token-${style}` }, match[0]));
    end = match.index + match[0].length;
  }
  return [...parts, line.slice(end)];
}

/**
 * @param {string} text
 * @param {string} label
 */
export function listing(text, label) {
  const lines = text.trimEnd().split(/\r?\n/);
  const rows = lines.length > MAX_COLOURED_LINES ? [] : lines.map((line) => h("div", {}, h("span", {}, coloured(line))));
  const element = h("div", { class: "listing", tabindex: 0, role: "region", "aria-label": label },
    rows.length > 0 ? rows : h("pre", {}, text));
  return {
    element,
    /** @param {number} line from 1 */
    reveal(line) {
      element.querySelector("[aria-current]")?.removeAttribute("aria-current");
      const row = rows[line - 1];
      if (!row) return;
      row.ariaCurrent = "location";
      element.scrollTop = row.offsetTop - element.clientHeight / 3;
    },
  };
}
