// Follows an instance's history: first by pages, then as events. EventSource cannot send a token, so this uses fetch.
import { get, isLasting, request, url } from "./api.js";
import { parseJson } from "./json.js";
import { pause, visible } from "./timing.js";

/** @typedef {import("./types.js").HistoryRecord} HistoryRecord */

const PAGE_SIZE = 1000;
const RECONNECT_MS = 1000;
/** The browser's memory is spared more than this. */
const MAX_RECORDS = 500_000;

/**
 * @param {ReadableStream<Uint8Array>} body
 * @param {(records: HistoryRecord[]) => void} take
 */
async function readEvents(body, take) {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + decoder.decode(chunk.value, { stream: true })).split("\n");
    rest = lines.pop() ?? "";
    const data = lines.filter((line) => line.startsWith("data:"));
    take(data.map((line) => /** @type {HistoryRecord} */ (parseJson(line.slice("data:".length)))));
  }
}

/**
 * Gives each record once and in order, until the instance or the visit ends. It outlasts a restart of the server.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(records: HistoryRecord[]) => void} onRecords
 * @param {(state: "live" | "ended" | "lost" | "stopped", error?: unknown) => void} onState
 */
export async function followHistory(id, signal, onRecords, onState) {
  let seq = 0;
  const take = (/** @type {HistoryRecord[]} */ records) => {
    seq = records.at(-1)?.seq ?? seq;
    if (records.length > 0) onRecords(records);
    if (seq >= MAX_RECORDS) throw new RangeError(`Only the first ${seq} records are shown. The API has them all.`);
  };
  while (!signal.aborted) {
    // A browser has six connections to a server, so a hidden tab gives its own back.
    const attempt = new AbortController();
    const stop = () => attempt.abort();
    signal.addEventListener("abort", stop, { signal: attempt.signal });
    document.addEventListener("visibilitychange", stop, { signal: attempt.signal });
    try {
      for (let hasMore = true; hasMore;) {
        /** @type {{records: HistoryRecord[], cursor: unknown}} */
        const page = await get(url`v1/instances/${id}/history?limit=${PAGE_SIZE}&cursor=${seq}`, attempt.signal);
        take(page.records);
        hasMore = page.cursor !== null;
      }
      await visible();
      const events = await request(url`v1/instances/${id}/events?cursor=${seq}`, { signal: attempt.signal });
      if (events.status === 204 || !events.body) return onState("ended");
      onState("live");
      await readEvents(events.body, take);
    } catch (error) {
      if (isLasting(error) || error instanceof RangeError) return onState("stopped", error);
      if (!attempt.signal.aborted) onState("lost", error);
    } finally {
      stop();
    }
    await pause(RECONNECT_MS).then(visible);
  }
}
