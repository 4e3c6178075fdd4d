// Waiting and repeating, for as long as a visit lasts.

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Resolves once the tab can be seen.
 * @returns {Promise<void>}
 */
export async function visible() {
  while (document.hidden) {
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
  }
}

/**
 * Returns a function that asks for `work`. Runs never overlap, are `gapMs` apart, and one follows the last asking.
 * @param {number} gapMs
 * @param {AbortSignal} signal
 * @param {() => unknown} work
 */
export function throttled(gapMs, signal, work) {
  let wanted = false;
  let busy = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted && !signal.aborted) {
        wanted = false;
        await work();
        await pause(gapMs);
      }
    } finally {
      busy = false;
    }
  };
}
