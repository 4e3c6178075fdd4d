// The part of the address after `#`, which says what is shown.

export function readAddress() {
  const [path = "", ...query] = location.hash.slice(1).split("?");
  return { path: path.split("/").filter(Boolean).map(decodeURIComponent), query: new URLSearchParams(query.join("?")) };
}

/**
 * Notes a page's settings in its address, without loading it anew. An empty value removes one.
 * @param {Record<string, string>} settings
 */
export function remember(settings) {
  const { query } = readAddress();
  for (const [name, value] of Object.entries(settings)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  history.replaceState(null, "", `${location.hash.split("?")[0] || "#/"}${String(query) && "?"}${query}`);
}
