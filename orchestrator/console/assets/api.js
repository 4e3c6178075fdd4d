// Talks to the server. Addresses are relative, so the console also works under a proxy's path.
import { parseJson } from "./json.js";
import { askForToken, currentToken } from "./token.js";

/** A refusal by the server, or with the status 0 a failure to reach it. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Whether trying again unchanged cannot help.
 * @param {unknown} error
 */
export const isLasting = (error) => error instanceof ApiError && [400, 401, 403, 404].includes(error.status);

/**
 * A template tag that percent-encodes each value.
 * @param {TemplateStringsArray} parts
 * @param {(string | number)[]} values
 */
export const url = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

/** @param {Response} response */
async function refusal(response) {
  const problem = await response.json().catch(() => null);
  return new ApiError(response.status, problem?.detail ?? `The server answered ${response.status}.`);
}

/**
 * Gives a successful response. On 401 it asks for a token, and tries again.
 * @param {string} path
 * @param {{method?: string, body?: string, headers?: Record<string, string>, signal?: AbortSignal}} options
 */
export async function request(path, options) {
  for (;;) {
    const token = currentToken();
    const headers = { Accept: "application/json", ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(path, { ...options, headers, cache: "no-store" }).catch((error) => {
      throw options.signal?.aborted ? error : new ApiError(0, "The server cannot be reached. Is it still running?");
    });
    if (response.ok) return response;
    const error = await refusal(response);
    if (response.status !== 401) throw error;
    if (token === currentToken() && !(await askForToken(token !== ""))) throw error;
  }
}

/**
 * @template Answer
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answer>}
 */
export async function get(path, signal) {
  return /** @type {Answer} */ (parseJson(await (await request(path, { signal })).text()));
}

/** @param {AbortSignal} [signal] */
export async function allVersions(signal) {
  /** @type {{versions: import("./types.js").Version[]}} */
  const { versions } = await get("v1/orchestrations", signal);
  return versions;
}

/**
 * @param {string} name
 * @param {number} version
 * @param {AbortSignal} [signal]
 * @returns {Promise<import("./types.js").Outline>}
 */
export const outlineOf = (name, version, signal) => get(url`v1/orchestrations/${name}/versions/${version}/outline`, signal);
