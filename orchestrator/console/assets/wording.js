// What each kind of history record means, in words.
import { duration } from "./format.js";

/** @typedef {import("./types.js").HistoryRecord} HistoryRecord */
/**
 * A record that starts a step gives its `type` and `label`. One that changes how a step stands gives a `tone`.
 * `detail` goes beside the label, and `why` is the whole sentence.
 * @typedef {{type?: string, label?: string, tone?: import("./widgets.js").Tone, detail?: string, why: string}} Words
 */

/** @param {HistoryRecord} record */
function ruleLabel({ subject, line }) {
  const name = String(subject).replace(/^rule \d+$/, (numbered) => (line ? "rule" : numbered));
  return line ? `${name} at line ${line}` : name;
}

/**
 * @param {HistoryRecord} record
 * @returns {Words}
 */
export function wordsFor(record) {
  const [subject, value, reason] = [String(record.subject ?? ""), String(record.value ?? ""), record.reason ?? ""];
  const cause = reason || value;
  const because = cause ? `: ${cause}` : "";
  const at = record.line ? `at line ${record.line}` : "";
  /** @type {(type: string, label: string, tone: Words["tone"], detail: string, why: string) => Words} */
  const step = (type, label, tone, detail, why) => ({ type, label, tone, detail, why });
  /** @type {(tone: Words["tone"], detail: string, why: string) => Words} */
  const turn = (tone, detail, why) => ({ tone, detail, why });

  switch (record.kind) {
    case "goal_started": return step("goal", subject, "busy", "", record.parent ? "The plan above calls for it." : "It is a top-level goal.");
    case "goal_reached": return turn("good", "", value && value !== "true" ? `Reached, with ${value}` : "Reached.");
    case "goal_failed": return turn("bad", cause, `Not reached${because}`);
    case "goal_dropped": return step("goal", subject, "good", "achieved", "It is now believed, so it is no longer pursued.");
    case "already_believed": return step("goal", subject, "good", "already believed", "It was already believed, so nothing had to be done.");
    case "restarted": return step("goal", `achieve ${subject}`, "warn", "starts again", "It was not reached, so its plan starts again.");

    case "rule_chosen": return value === "true" ? step("plan", ruleLabel(record), "busy", "", "Chosen: it has no condition.") :
      step("plan", ruleLabel(record), "busy", `as ${value}`, `Chosen, because this held: ${value}`);
    case "rule_passed": return step("plan", ruleLabel(record), "idle", `passed over: ${reason || `it needs ${value}`}`,
      `Passed over${reason ? `: ${reason}` : `, because this did not hold: ${value}`}`);
    case "rule_failed": return turn("bad", cause, `Its plan failed${because}`);
    case "went_back": return turn("busy", "back to its next choice", "A later step failed, so it goes on with its next choice.");

    case "service_passed": return step("service", subject, "idle", `passed over${because}`, `Not called${because}`);
    case "call_sent": return step("call", value ? `${subject} for ${value}` : subject, "busy", "sent; no answer yet",
      reason === "undo" ? "Sent as part of an undo." : value ? `Sent, because it may achieve ${value}` : "Sent, because the plan names it.");
    case "call_retried": return turn("busy", `${cause}; will be sent again`, `It will be sent again${because}`);
    case "call_deferred": return turn("busy", "will call back", "The service will call back with its answer.");
    case "call_accepted": return turn("good", value === "true" ? "done" : value, "Its answer was accepted.");
    case "call_discarded": return turn("bad", `discarded ${value}`, `Its answer was discarded${because}`);
    case "call_failed": return turn("bad", cause, `Failed${because}`);
    case "call_unknown": return turn("warn", `outcome unknown${because}`, `It may have been carried out${because}`);
    case "call_withdrawn": return turn("idle", "its circuit breaker is open", "Never sent, because the service's circuit breaker is open.");
    case "call_resolved": return { detail: "resolved by an operator", why: `An operator decided: ${reason}` };

    case "action_done": return step("action", subject, "good", "", "An internal action, which changes only beliefs.");
    case "action_undone": return step("undo", subject, "warn", "action rolled back", "Its transaction rolled this action back.");
    case "belief_changed": return reason === "told" ? step("belief", subject, "good", "told from outside", "It was told from outside.") :
      step("belief", reason + subject, "good", "", `The plan ${reason === "-" ? "gave up" : "added"} this belief.`);
    case "belief_refused": return step("belief", subject, "bad", "refused", "It came from outside, and the laws rule it out.");
    case "waiting": {
      const time = value && duration(Number(value));
      return step("wait", subject ? `await ${subject}${time && ` within ${time}`}` : `wait ${time}`, "idle", "",
        subject ? `The plan waits until this holds: ${subject}` : "The plan pauses.");
    }
    case "step_failed": return step("step", at, "bad", cause, `Failed${because}`);

    case "transaction_started": return step("transaction", at, "busy", "", "All of its steps are done, or none.");
    case "transaction_committed": return turn("good", "committed", "Committed.");
    case "transaction_failed": return turn("bad", `undone${because}`, `Wholly undone${because}`);
    case "repair_found": return value === "[]" ? step("repair", subject, "idle", "will need no undo", "It will need no undo.") :
      step("repair", subject, "idle", `can be undone by ${value.slice(1, -1)}`, `Before the call, this undo was inferred: ${value}`);
    case "undo_started": return step("undo", subject || at, "busy", "", "What was done is taken back, last first.");
    case "undo_done": return turn("good", "undone", "Undone.");
    case "undo_failed": return turn("warn", `needs attention${because}`, `The undo failed${because}`);
    case "undo_abandoned": return turn("bad", "given up", "An operator gave it up.");

    case "lookahead_started": return step("lookahead", at, "busy", "", "It looks for a complete run before it acts.");
    case "plan_found": return step("search", "plan found", "good", value, `This run achieves everything: ${value}`);
    case "plan_not_found": return step("search", "no plan", "bad", reason, `No run works${because}`);
    case "plan_left": return step("search", "plan left", "warn", reason, `The world departed from the plan${because}`);
    case "plan_offered": return step("approval", "plans offered", "idle", "", `These plans were offered: ${value}`);
    case "plan_approved": return step("approval", `plan ${value}`, "good", "approved", `Plan ${value} was approved.`);
    case "plan_rejected": return step("approval", "plans rejected", "bad", "", "Every plan was rejected.");
    case "lookahead_ended": return cause ? turn("bad", cause, `Failed${because}`) : turn("good", "", "Its plan was carried out.");

    case "cancelling": return step("instance", "cancel", "warn", "asked to stop", "It was asked to stop, and undoes its open transactions.");
    case "status_changed": return { why: `The instance's status became ${record.status?.replace("_", " ")}${because}` };
    default: return step("step", record.kind, "idle", subject, reason);
  }
}
