#include "orchestrator/cli/summary.hpp"

#include <fmt/format.h>

#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using workflows::CallReport;
using workflows::Status;

/// A row ends in "and N more" once it is so long.
constexpr std::size_t row_bytes = 90;
constexpr std::size_t item_bytes = 60;
constexpr std::size_t output_bytes = 1000;

std::string item_text(const logic::Term& term) { return excerpt(logic::to_text(term), item_bytes); }

std::string call_text(const CallReport& call) {
  if (call.outcome == CallReport::Outcome::accepted) return item_text(call.label);
  return fmt::format("{} ({})", item_text(call.label), workflows::name_of(call.outcome));
}

std::string goal_text(const workflows::Result::GoalState& state) {
  return item_text(state.goal) + (state.achieved ? "" : " (not achieved)");
}

/// Repeats in a row are counted, as in `poll ×12`.
template <typename Item>
std::string listed(const std::vector<Item>& items, std::string (*to_text)(const Item&)) {
  std::string text;
  for (std::size_t first = 0, end = 0; first < items.size(); first = end) {
    if (text.size() >= row_bytes) return fmt::format("{} and {} more", text, items.size() - first);
    while (end < items.size() && items[end] == items[first]) ++end;
    text += (first > 0 ? ", " : "") + to_text(items[first]);
    if (end - first > 1) text += fmt::format(" ×{}", end - first);
  }
  return text;
}

Style style_of(Status status) {
  if (status == Status::achieved) return Style::good;
  return status == Status::failed ? Style::bad : Style::doubtful;
}

}  // namespace

std::string summary_of(const workflows::Result& result, std::string_view aside, bool colour) {
  std::string text = paint(workflows::name_of(result.status), style_of(result.status), colour);
  if (!aside.empty()) text += " " + paint(aside, Style::faint, colour);
  text += '\n';
  const auto row = [&](std::string_view name, const std::string& value) {
    if (value.empty()) return;
    text += fmt::format("  {}  {}\n", paint(fmt::format("{:7}", name), Style::faint, colour), value);
  };
  row("goals", listed(result.goals, goal_text));
  row("calls", listed(result.calls, call_text));
  row("actions", listed(result.actions, item_text));
  row("beliefs", listed(result.beliefs.list(), item_text));
  if (result.output.arity() > 0) row("output", excerpt(services::to_json(result.output), output_bytes));
  return text;
}

logic::Term json_text(const std::string& bytes) {
  return logic::Term::string(logic::find_invalid_utf8(bytes) ? logic::printable(bytes) : bytes);
}

logic::Term json_count(std::uint64_t count) { return logic::Term::number(std::to_string(count)); }

void print_json(const logic::Term& value) {
  print(services::to_json(value, services::Layout::indented) + '\n');
}

Exit print_result(const workflows::Result& result, std::string_view aside, bool json) {
  if (!result.error.empty()) remark_error(result.error);
  if (json) {
    print_json(workflows::to_term(result));
  } else {
    print(summary_of(result, aside, output_has_colour()));
  }
  return result.status == Status::achieved ? Exit::fine : Exit::not_achieved;
}

}  // namespace goalflow::orchestrator::cli
