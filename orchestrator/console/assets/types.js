// The shapes of the server's answers. See docs/api.md.

/** @typedef {string | number | {digits: string}} Value A term as text, or a number. `String` gives all of it. */
/** @typedef {{name: string, version: number, created: string, current: boolean}} Version */
/** @typedef {{id: number, kind: string, label: string, line: number | null}} GraphNode */
/** @typedef {{nodes: GraphNode[], edges: {from: number, to: number, undo?: boolean}[]}} Graph */
/** @typedef {{source: string | null, workflow: string, inputs: string[], goals: string[], graph: Graph}} Outline */
/** @typedef {{id: number, call: string, undo?: boolean}} Attention */
/** @typedef {{id: number, plans: {steps: {step: string, kind: string, answer?: string}[]}[]}} Offer */
/** @typedef {{seq: number, beliefs: string[], approximate?: boolean}} Beliefs */
/** @typedef {{service: string, reason: string, degree?: string, score?: Value}} Verdict */

/**
 * @typedef {object} Summary
 * @property {string} id
 * @property {string} orchestration
 * @property {number} version
 * @property {string} status
 * @property {string} created
 * @property {string} updated
 * @property {string} [wake_at]
 */

/**
 * @typedef {object} Standing
 * @property {{goal: string, achieved: boolean}[]} goals
 * @property {Record<string, unknown>} output
 * @property {Attention[]} attention
 * @property {Offer[]} [offers]
 * @property {string} [error]
 * @property {boolean} [cancelling]
 */

/** @typedef {Summary & Standing} Instance */

/**
 * @typedef {object} HistoryRecord
 * @property {number} seq
 * @property {string} time
 * @property {string} kind
 * @property {number} [node]
 * @property {number} [parent]
 * @property {Value} [subject]
 * @property {Value} [value]
 * @property {Value} [input]
 * @property {string} [reason]
 * @property {string} [status]
 * @property {number} [line]
 * @property {{method: string, url: string, body?: string}} [request]
 */

/**
 * @typedef {object} Service
 * @property {string} name
 * @property {string[]} takes
 * @property {string} requires
 * @property {string} needs
 * @property {string[]} achieves
 * @property {string[]} tells
 */

/** @typedef {{path: string[], query: URLSearchParams, signal: AbortSignal}} Visit The signal ends with the visit. */

export {};
