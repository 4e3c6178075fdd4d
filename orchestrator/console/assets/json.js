// Reads and shows JSON without rounding a number.

/** A number that a double would not give back digit for digit. */
class ExactNumber {
  /** @param {string} digits */
  constructor(digits) {
    this.digits = digits;
  }

  toString() {
    return this.digits;
  }
}

/** Text that no server can guess. */
export const randomText = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

const NUMBER_MARK = `${randomText()}:`;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

/**
 * @param {string} text
 * @returns {unknown}
 */
export function parseJson(text) {
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || String(Number(token)) === token ? token : `"${NUMBER_MARK}${token}"`);
  if (marked.length === text.length) return JSON.parse(text);
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(NUMBER_MARK) ? new ExactNumber(value.slice(NUMBER_MARK.length)) : value);
}

/**
 * Indented JSON for a value from `parseJson`.
 * @param {unknown} value
 */
export function showJson(value) {
  const text = JSON.stringify(value, (_, part) => (part instanceof ExactNumber ? NUMBER_MARK + part.digits : part), 2);
  return text.replace(new RegExp(`"${NUMBER_MARK}([^"]*)"`, "g"), "$1");
}

/**
 * Indents a text that is JSON, and leaves any other alone.
 * @param {string} text
 */
export function indentIfJson(text) {
  try {
    JSON.parse(text);
  } catch {
    return text;
  }
  return showJson(parseJson(text));
}

/**
 * Joins members whose values are JSON texts already. Those without a value are left out.
 * @param {[string, string | undefined][]} members
 */
export function objectText(members) {
  return `{${members.filter(([, text]) => text).map(([name, text]) => `${JSON.stringify(name)}: ${text}`).join(", ")}}`;
}
