#include "orchestrator/simulator/expectation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "logic/text/print.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Kind;
using logic::Term;

/// A difference shows so many items of a list, and so many bytes of a value.
constexpr std::size_t items_shown = 8;
constexpr std::size_t bytes_shown = 200;

/// The items from `first` on.
std::string window(const std::vector<Term>& items, std::size_t first) {
  std::vector<std::string> shown;
  if (first > 0) shown.emplace_back("…");
  const std::size_t end = std::min(items.size(), first + items_shown);
  for (std::size_t index = first; index < end; ++index) shown.push_back(logic::to_short_text(items[index]));
  if (end < items.size()) shown.push_back(fmt::format("… {} more", items.size() - end));
  return fmt::format("[{}]", fmt::join(shown, ", "));
}

std::string list_difference(std::string_view name, const std::vector<Term>& expected,
                            const std::vector<Term>& actual) {
  const auto position =
      static_cast<std::size_t>(std::ranges::mismatch(expected, actual).in1 - expected.begin());
  const std::size_t first = position < items_shown ? 0 : position - 1;
  return fmt::format("{}: expected {}, got {}; they part at number {}", name, window(expected, first),
                     window(actual, first), position + 1);
}

/// `value` as its JSON reads back, where a name is a string.
Term as_json(const Term& value) {
  if (value.is(Kind::list) || value.is(Kind::object)) {
    std::vector<Term> parts;
    for (const Term& part : value.args()) parts.push_back(as_json(part));
    return value.with_args(std::move(parts));
  }
  return value.kind() <= Kind::string ? value : Term::string(logic::to_plain_text(value));
}

std::string short_json(const Term& value) { return logic::abbreviate(services::to_json(value), bytes_shown); }

}  // namespace

std::vector<std::string> differences(const Expectation& expect, const workflows::Result& result) {
  std::vector<std::string> lines;
  if (expect.status && *expect.status != result.status) {
    lines.push_back(fmt::format("status: expected {}, got {}{}{}", workflows::name_of(*expect.status),
                                workflows::name_of(result.status), result.error.empty() ? "" : ": ",
                                result.error));
  } else if (!expect.status && !result.error.empty()) {
    lines.push_back("status: none is expected, and it ended in an error: " + result.error);
  }
  if (expect.calls) {
    std::vector<Term> calls;
    calls.reserve(result.calls.size());
    for (const workflows::CallReport& call : result.calls) calls.push_back(call.label);
    if (calls != *expect.calls) lines.push_back(list_difference("calls", *expect.calls, calls));
  }
  if (expect.actions && *expect.actions != result.actions) {
    lines.push_back(list_difference("actions", *expect.actions, result.actions));
  }
  for (const logic::Formula& formula : expect.believed) {
    if (result.beliefs.entails(formula)) continue;
    lines.push_back(fmt::format("believed: {} does not follow from {}", logic::to_short_text(formula),
                                window(result.beliefs.list(), 0)));
  }
  for (const logic::Formula& formula : expect.not_believed) {
    if (!result.beliefs.entails(formula)) continue;
    lines.push_back(fmt::format("not_believed: {} is believed", logic::to_short_text(formula)));
  }
  if (expect.output && *expect.output != as_json(result.output)) {
    lines.push_back(
        fmt::format("output: expected {}, got {}", short_json(*expect.output), short_json(result.output)));
  }
  return lines;
}

}  // namespace goalflow::orchestrator
