#include "orchestrator/cli/goal_tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;
using workflows::Record;
using Kind = Record::Kind;

constexpr std::size_t detail_column = 44;
constexpr std::size_t label_bytes = 60;
constexpr std::size_t detail_bytes = 120;
constexpr std::size_t obstacle_bytes = 400;
constexpr std::size_t max_indented_levels = 40;

std::string label_of(const Term& term) { return excerpt(logic::to_text(term), label_bytes); }
std::string detail_of(const Term& term) { return excerpt(logic::to_text(term), detail_bytes); }
std::string reason_of(const Record& record) { return excerpt(record.reason, detail_bytes); }

/// `head: tail`, or whichever is not empty.
std::string joined(const std::string& head, const std::string& tail) {
  return head.empty() || tail.empty() ? head + tail : head + ": " + tail;
}

/// Why a step failed: in the record's words, or else the fault's.
std::string cause_of(const Record& record) {
  if (!record.reason.empty() || !logic::is_atom(record.value)) return reason_of(record);
  return excerpt(services::describe_fault(record.value), detail_bytes);
}

std::string placed(std::string_view what, const Record& record) {
  return record.line > 0 ? fmt::format("{} at line {}", what, record.line) : std::string(what);
}

std::string rule_label(const Record& record) {
  const std::string name = excerpt(logic::to_plain_text(record.subject), label_bytes);
  const bool is_choice = name == "pick" || name.starts_with("option ");
  return placed(record.line > 0 && !is_choice ? "rule" : name, record);
}

/// The call much as a plan writes it.
std::string call_label(const Record& record) {
  if (record.value.is(logic::Kind::null)) return label_of(record.subject);
  const Term goal = record.value.with_args({logic::atom_of(record.value)});
  return label_of(record.subject) + " for " + label_of(goal);
}

std::string wait_label(const Record& record) {
  const std::string time =
      record.value.is(logic::Kind::integer) ? duration_text(logic::Duration(record.value.as_integer())) : "";
  if (record.subject.is(logic::Kind::null)) return "wait " + time;
  return "await " + label_of(record.subject) + (time.empty() ? "" : " within " + time);
}

std::string repair_text(const Record& record) {
  if (record.value.arity() == 0) return "will need no undo";
  return "can be undone by " + excerpt(logic::to_text(record.value.args()), detail_bytes);
}

std::string plan_text(const Term& steps) {
  if (steps.arity() == 0) return "nothing needs to be done";
  return counted(steps.arity(), "step") + ": " + excerpt(logic::to_text(steps.args()), detail_bytes);
}

bool is_call_outcome(Kind kind) { return kind >= Kind::call_retried && kind <= Kind::call_withdrawn; }

std::size_t width_of(std::string_view text) {
  return text.size() - std::ranges::count_if(text, logic::is_continuation);
}

}  // namespace

GoalTree::GoalTree(std::function<void(std::string_view)> write, Options options)
    : write_(std::move(write)), options_(options), nodes_({{0, Node()}}) {}

void GoalTree::add(const Record& record) {
  if (options_.live && (record.time != now_ || is_call_outcome(record.kind))) lines_ = 0;
  now_ = record.time;
  if (is_used_up() && !options_.live) return;
  switch (record.kind) {
    case Kind::goal_started:
    case Kind::rule_chosen:
    case Kind::transaction_started:
    case Kind::undo_started:
    case Kind::lookahead_started:
    case Kind::call_sent: return start(record);
    case Kind::goal_reached:
    case Kind::goal_failed:
    case Kind::rule_failed:
    case Kind::transaction_committed:
    case Kind::transaction_failed:
    case Kind::lookahead_ended:
    case Kind::undo_done:
    case Kind::undo_failed: return end(record);
    case Kind::plan_found:
    case Kind::plan_not_found:
    case Kind::plan_left:
    case Kind::plan_offered:
    case Kind::plan_approved:
    case Kind::plan_rejected: return follow_plan(record);
    case Kind::went_back: return go_back(record);
    case Kind::rule_passed:
    case Kind::service_passed: return pass_over(record);
    default: return is_call_outcome(record.kind) ? follow_call(record) : note_step(record);
  }
}

void GoalTree::start(const Record& record) {
  const auto found = nodes_.find(record.parent);
  if (found == nodes_.end()) return;
  Node& parent = found->second;
  Node node{.parent = record.parent,
            .transaction = parent.transaction,
            .level = parent.level + 1,
            .goal_depth = parent.goal_depth,
            .started = now_};
  Line line{.mark = "▸"};
  if (record.kind == Kind::call_sent) {
    node.label = call_label(record);
    undrawn_calls_.insert(record.node);
  } else if (record.kind == Kind::rule_chosen) {
    node.label = rule_label(record);
    if (!record.value.is_true()) line.detail = "as " + detail_of(record.value);
    if (record.parent != 0 && node.transaction == 0) parent.parts.push_back(record.node);
  } else if (record.kind == Kind::transaction_started) {
    node.label = placed("transaction", record);
    if (node.transaction == 0) node.transaction = record.node;
  } else if (record.kind == Kind::lookahead_started) {
    node.label = placed("lookahead", record);
  } else if (record.kind == Kind::undo_started) {
    node.label =
        record.subject.is(logic::Kind::null) ? placed("undo", record) : "undo of " + label_of(record.subject);
    line = {"↶", Style::doubtful};
  } else if (++node.goal_depth <= max_tree_goal_depth || options_.full) {
    node.label = label_of(record.subject);
    line.style = Style::strong;
    if (record.parent == 0) pursued_at_top_.insert(record.subject);
  } else {
    if (std::exchange(parent.hides_goals, true)) return;
    draw(record.parent, {"…", Style::faint, label_of(record.subject), "deeper goals need --full-trace"});
    return;
  }
  line.label = node.label;
  if (parent.transaction != 0 && record.kind != Kind::call_sent)
    nodes_.at(parent.transaction).parts.push_back(record.node);
  nodes_[record.node] = std::move(node);
  if (record.kind != Kind::call_sent && draw(record.parent, line)) headings_.push_back(record.node);
}

void GoalTree::end(const Record& record) {
  const auto found = nodes_.find(record.node);
  if (found == nodes_.end()) return;
  const Node& node = found->second;
  std::optional<Line> line = Line{"✗", Style::bad, node.label, cause_of(record)};
  switch (record.kind) {
    case Kind::goal_reached: line = {"✓", Style::good, node.label}; break;
    case Kind::transaction_committed: line = {"✓", Style::good, node.label, "committed"}; break;
    case Kind::transaction_failed: line->detail = joined("undone", line->detail); break;
    case Kind::undo_done: line.reset(); break;
    case Kind::undo_failed: line->detail = joined("needs attention", line->detail); break;
    case Kind::lookahead_ended:
      if (record.reason.empty()) line.reset();
      [[fallthrough]];
    case Kind::rule_failed:
      // Its cause stands just above.
      if (last_was_failure_ && !headings_.empty() && headings_.back() == record.node) line.reset();
      break;
    default: break;
  }
  if (line) draw(node.parent, *line);
  // Other branches of an undo that has failed go on.
  if (record.kind != Kind::undo_failed) forget(record.node);
}

void GoalTree::forget(NodeId id) {
  const NodeId transaction = nodes_.at(id).transaction;
  if (transaction != 0 && transaction != id) return;
  const auto ended = nodes_.extract(id);
  for (const NodeId part : ended.mapped().parts) nodes_.erase(part);
}

void GoalTree::go_back(const Record& record) {
  const auto found = nodes_.find(record.node);
  if (record.node == 0 || found == nodes_.end()) return;
  const Node& node = found->second;
  if (draw(node.parent, {"↩", Style::doubtful, node.label, "back to its next choice"}))
    headings_.push_back(record.node);
}

void GoalTree::follow_call(const Record& record) {
  const auto found = nodes_.find(record.node);
  if (found == nodes_.end()) return;
  const Node& call = found->second;
  Line line{"✗", Style::bad, call.label, cause_of(record)};
  switch (record.kind) {
    case Kind::call_retried:
      line = {"↻", Style::doubtful, call.label, line.detail + "; will be sent again"};
      break;
    case Kind::call_accepted:
      line = {"✓", Style::good, call.label, record.value.is_true() ? "done" : detail_of(record.value)};
      break;
    case Kind::call_discarded:
      line.detail = joined("discarded " + label_of(record.value), reason_of(record));
      break;
    case Kind::call_unknown:
      line = {"?", Style::doubtful, call.label, joined("outcome unknown", line.detail)};
      break;
    case Kind::call_withdrawn:
      line = {"·", Style::faint, call.label, "passed over: its circuit breaker is open"};
      break;
    default: break;
  }
  const bool goes_on = record.kind == Kind::call_retried;
  const std::string took = duration_text(now_ - call.started);
  if (!goes_on && now_ > call.started && !line.detail.ends_with("within " + took))
    line.detail += " (" + took + ")";
  draw(call.parent, line);
  undrawn_calls_.erase(record.node);
  if (!goes_on) nodes_.erase(found);
}

void GoalTree::follow_plan(const Record& record) {
  Line line;
  switch (record.kind) {
    case Kind::plan_found: line = {"◆", Style::good, "plan", plan_text(record.value)}; break;
    case Kind::plan_not_found:
      line = {"✗", Style::bad, "search", excerpt(record.reason, obstacle_bytes)};
      break;
    case Kind::plan_left: line = {"!", Style::doubtful, "plan left", reason_of(record)}; break;
    case Kind::plan_offered:
      line = {"…", Style::plain, counted(record.value.arity(), "plan") + " offered"};
      break;
    case Kind::plan_approved: line = {"◆", Style::good, "plan " + label_of(record.value), "approved"}; break;
    default: line = {"✗", Style::bad, "offer", "rejected"}; break;
  }
  // News of the plan stands where the plan has come to, so that no heading has to be repeated after it.
  const auto own = std::ranges::find(headings_, record.node);
  const auto gone = std::find_if(own, headings_.end(), [this](NodeId id) { return !nodes_.contains(id); });
  const bool follows_failure = last_was_failure_;
  draw(own == gone ? record.node : *std::prev(gone), line);
  if (record.kind == Kind::plan_left) last_was_failure_ = follows_failure;
}

void GoalTree::pass_over(const Record& record) {
  const auto parent = nodes_.find(record.parent);
  if (parent == nodes_.end()) return;
  const bool is_rule = record.kind == Kind::rule_passed;
  const std::string label = is_rule ? rule_label(record) : label_of(record.subject);
  std::string cause = reason_of(record);
  if (!parent->second.passed.insert(label + (is_rule ? logic::to_text(record.subject) : cause)).second)
    return;
  if (is_rule && cause.empty()) cause = "it needs " + detail_of(record.value);
  draw(record.parent, {"·", Style::faint, label, joined("passed over", cause)});
}

void GoalTree::note_step(const Record& record) {
  if (is_used_up() || !nodes_.contains(record.parent)) return;
  const std::string subject = label_of(record.subject);
  Line line;
  switch (record.kind) {
    case Kind::already_believed: line = {"✓", Style::good, subject, "already believed"}; break;
    case Kind::action_done: line = {"✓", Style::good, subject, "action"}; break;
    case Kind::action_undone: line = {"↶", Style::doubtful, subject, "action rolled back"}; break;
    case Kind::repair_found: line = {"·", Style::faint, subject, repair_text(record)}; break;
    case Kind::restarted:
      line = {"↻", Style::doubtful, "achieve " + subject, "not reached; its plan starts again"};
      break;
    case Kind::cancelling: line = {"!", Style::doubtful, "cancelled"}; break;
    case Kind::belief_changed:
      line = record.reason == "told" ? Line{"+", Style::plain, subject, "told from outside"}
                                     : Line{record.reason, Style::plain, subject};
      break;
    case Kind::belief_refused: line = {"✗", Style::bad, subject, "refused: the laws rule it out"}; break;
    case Kind::waiting: line = {"…", Style::plain, wait_label(record)}; break;
    case Kind::step_failed: line = {"✗", Style::bad, placed("step", record), cause_of(record)}; break;
    case Kind::goal_dropped:
      if (pursued_at_top_.contains(record.subject)) return;
      line = {"✓", Style::good, subject, "achieved without being pursued"};
      break;
    default: return;
  }
  draw(record.parent, line);
}

void GoalTree::tick() {
  draw_calls_in_flight(newest_at_last_tick_);
  if (!undrawn_calls_.empty()) newest_at_last_tick_ = *undrawn_calls_.rbegin();
}

void GoalTree::finish(const workflows::Result& result) {
  if (!undrawn_calls_.empty()) draw_calls_in_flight(*undrawn_calls_.rbegin());
  if (result.status != workflows::Status::failed || !result.error.empty()) return;
  for (const auto& [goal, achieved] : result.goals) {
    if (achieved || pursued_at_top_.contains(goal)) continue;
    draw(0, {"✗", Style::bad, label_of(goal), "never pursued: none of its rules applies"});
  }
}

void GoalTree::draw_calls_in_flight(NodeId newest) {
  while (!undrawn_calls_.empty() && *undrawn_calls_.begin() <= newest) {
    const Node& call = nodes_.at(undrawn_calls_.extract(undrawn_calls_.begin()).value());
    draw(call.parent, {"→", Style::plain, call.label, "sent; no answer yet"});
  }
}

bool GoalTree::draw(NodeId parent, const Line& line) {
  if (is_used_up() || !nodes_.contains(parent)) return false;
  if (!options_.full && lines_ == max_tree_lines) {
    write_line(0, {"…", Style::faint, "further steps need --full-trace"});
    headings_.clear();
    return false;
  }
  const std::size_t before = lines_;
  lead_to(parent);
  write_line(headings_.size(), line);
  // The notice above must get its turn, however many headings were repeated.
  if (before < max_tree_lines) lines_ = std::min(lines_, max_tree_lines);
  last_was_failure_ = line.style == Style::bad || line.mark == "?";
  return true;
}

void GoalTree::lead_to(NodeId node) {
  std::vector<NodeId> missing;
  std::size_t kept = 0;
  for (auto found = nodes_.find(node); node != 0 && found != nodes_.end(); found = nodes_.find(node)) {
    const std::size_t level = found->second.level;
    if (level <= headings_.size() && headings_[level - 1] == node) {
      kept = level;
      break;
    }
    missing.push_back(node);
    node = found->second.parent;
  }
  headings_.resize(kept);
  for (; !missing.empty(); missing.pop_back()) {
    write_line(headings_.size(), {"┆", Style::faint, nodes_.at(missing.back()).label, "continued"});
    headings_.push_back(missing.back());
  }
}

void GoalTree::write_line(std::size_t level, const Line& line) {
  const auto painted = [&](std::string_view text, Style style) {
    return paint(text, style, options_.colour);
  };
  const bool styles_label = line.style == Style::faint || line.style == Style::strong;
  std::string text(2 * std::min(level, max_indented_levels), ' ');
  const std::size_t width = text.size() + 2 + width_of(line.label);
  text +=
      painted(line.mark, line.style) + " " + painted(line.label, styles_label ? line.style : Style::plain);
  if (!line.detail.empty()) {
    text.append(std::max(detail_column, width + 2) - width, ' ');
    const bool stands_out = line.style == Style::bad || line.style == Style::doubtful;
    text += painted(line.detail, stands_out ? Style::plain : Style::faint);
  }
  write_(text + '\n');
  ++lines_;
}

}  // namespace goalflow::orchestrator::cli
