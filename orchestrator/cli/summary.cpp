#include "orchestrator/cli/summary.hpp"

#include <fmt/format.h>

#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/cli/plan_text.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;
using workflows::CallReport;
using workflows::Status;

/// A row ends in "and N more" once it is so long.
constexpr std::size_t row_bytes = 90;
constexpr std::size_t item_bytes = 60;
constexpr std::size_t output_bytes = 1000;

std::string item_text(const logic::Term& term) { return excerpt(logic::to_text(term), item_bytes); }

std::string plain_item_text(const Term& text) { return excerpt(logic::to_plain_text(text), item_bytes); }

std::string with_outcome(const std::string& call, std::string_view outcome, bool is_undo) {
  if (outcome == "accepted") return is_undo ? call + " (undo)" : call;
  return fmt::format("{} ({}{})", call, is_undo ? "undo, " : "", excerpt(outcome, item_bytes));
}
bool is_set(const Term& object, std::string_view key) { return text_of(object, key) == "true"; }
std::string call_text(const CallReport& call) {
  return with_outcome(item_text(call.label), workflows::name_of(call.outcome), call.is_undo);
}
std::string json_call_text(const Term& call) {
  return with_outcome(excerpt(text_of(call, "call"), item_bytes), text_of(call, "outcome"),
                      is_set(call, "undo"));
}

std::string with_state(const std::string& goal, bool achieved) {
  return goal + (achieved ? "" : " (not achieved)");
}
std::string goal_text(const workflows::Result::GoalState& state) {
  return with_state(item_text(state.goal), state.achieved);
}
std::string json_goal_text(const Term& state) {
  return with_state(excerpt(text_of(state, "goal"), item_bytes), is_set(state, "achieved"));
}

std::string attention_text(const Term& call) {
  return excerpt(fmt::format("--call {} is {}", text_of(call, "id"), text_of(call, "call")), row_bytes) +
         (is_set(call, "undo") ? " (undo)" : "");
}

std::string output_text(const Term& output) {
  return output.arity() > 0 ? excerpt(services::to_json(output), output_bytes) : "";
}

/// Repeats in a row are counted, as in `poll ×12`.
template <typename Item>
std::string listed(const auto& items, std::string (*to_text)(const Item&)) {
  std::string text;
  for (std::size_t first = 0, end = 0; first < items.size(); first = end) {
    if (text.size() >= row_bytes) return fmt::format("{} and {} more", text, items.size() - first);
    while (end < items.size() && items[end] == items[first]) ++end;
    text += (first > 0 ? ", " : "") + to_text(items[first]);
    if (end - first > 1) text += fmt::format(" ×{}", end - first);
  }
  return text;
}

/// The status and `aside`, and then each row that has a value.
std::string table(std::string_view status, std::string_view aside,
                  std::initializer_list<std::pair<std::string_view, std::string>> rows, bool colour) {
  std::string text = paint(status, style_of(status), colour);
  if (!aside.empty()) text += " " + paint(aside, Style::faint, colour);
  text += '\n';
  for (const auto& [name, value] : rows) {
    if (value.empty()) continue;
    text += fmt::format("  {}  {}\n", paint(fmt::format("{:7}", name), Style::faint, colour), value);
  }
  return text;
}

}  // namespace

std::string summary_of(const workflows::Result& result, std::string_view aside, bool colour) {
  return table(workflows::name_of(result.status), aside,
               {{"goals", listed(result.goals, goal_text)},
                {"calls", listed(result.calls, call_text)},
                {"actions", listed(result.actions, item_text)},
                {"beliefs", listed(result.beliefs.list(), item_text)},
                {"output", output_text(result.output)}},
               colour);
}

std::string summary_of_instance(const Term& instance, bool colour) {
  const auto member = [&](std::string_view key) { return excerpt(text_of(instance, key), row_bytes); };
  const Term* output = instance.find("output");
  return table(member("status"),
               fmt::format("{}{} version {}", is_set(instance, "cancelling") ? "(cancelling) " : "",
                           member("orchestration"), member("version")),
               {{"id", member("id")},
                {"goals", listed(items_of(instance, "goals"), json_goal_text)},
                {"calls", listed(items_of(instance, "calls"), json_call_text)},
                {"actions", listed(items_of(instance, "actions"), plain_item_text)},
                {"beliefs", listed(items_of(instance, "beliefs"), plain_item_text)},
                {"output", output != nullptr ? output_text(*output) : ""},
                {"timer", member("wake_at")},
                {"resolve", listed(items_of(instance, "attention"), attention_text)}},
               colour);
}

Style style_of(std::string_view status) {
  if (status == workflows::name_of(Status::achieved)) return Style::good;
  return status == workflows::name_of(Status::failed) ? Style::bad : Style::doubtful;
}

std::string text_of(const Term& object, std::string_view key) {
  const Term* value = object.find(key);
  return value == nullptr || value->is(logic::Kind::null) ? "" : logic::to_plain_text(*value);
}

std::span<const Term> items_of(const Term& object, std::string_view key) {
  const Term* value = object.find(key);
  return value != nullptr && value->is(logic::Kind::list) ? value->args() : std::span<const Term>();
}

Term with_member(const Term& object, std::string key, Term value) {
  std::vector<Term> members(object.args().begin(), object.args().end());
  members.push_back(Term::string(std::move(key)));
  members.push_back(std::move(value));
  return object.with_args(std::move(members));
}

logic::Term json_text(const std::string& bytes) {
  return logic::Term::string(logic::find_invalid_utf8(bytes) ? logic::printable(bytes) : bytes);
}

logic::Term json_count(std::uint64_t count) { return logic::Term::number(std::to_string(count)); }

void print_json(const logic::Term& value) {
  print(services::to_json(value, services::Layout::indented) + '\n');
}

Exit print_result(const workflows::Result& result, std::string_view aside, bool json, const Term& offers) {
  if (!result.error.empty()) remark_error(result.error);
  if (json) {
    const Term members = workflows::to_term(result);
    print_json(offers.arity() > 0 ? with_member(members, "offers", offers) : members);
  } else {
    const bool colour = output_has_colour();
    print(summary_of(result, aside, colour) + offers_text(offers.args(), colour));
  }
  return result.status == Status::achieved ? Exit::fine : Exit::not_achieved;
}

}  // namespace goalflow::orchestrator::cli
