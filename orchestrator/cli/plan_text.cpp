#include "orchestrator/cli/plan_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/print.hpp"
#include "orchestrator/cli/summary.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;

constexpr std::size_t answer_bytes = 120;

bool is_deed(const Term& step) { return text_of(step, "kind") != "question"; }

}  // namespace

std::string steps_text(std::span<const Term> steps, bool is_numbered, bool colour) {
  std::string text;
  std::size_t number = 0;
  for (const Term& step : steps) {
    // Whoever approves a step must see all of it.
    const std::string label = logic::printable(text_of(step, "step"));
    if (is_deed(step)) {
      text += fmt::format("{:>5}  {}\n", is_numbered ? std::to_string(++number) : "-", label);
    } else {
      const std::string answer = excerpt(text_of(step, "answer"), answer_bytes);
      text += paint(fmt::format("{:>5}  {} told {}", "?", label, answer), Style::faint, colour) + '\n';
    }
  }
  return text;
}

std::string plans_text(std::span<const Term> plans, bool colour) {
  std::string text;
  std::size_t number = 0;
  for (const Term& plan : plans) {
    const std::span<const Term> steps = items_of(plan, "steps");
    const std::size_t deeds = std::ranges::count_if(steps, is_deed);
    text += fmt::format("{}: {}\n{}", paint(fmt::format("plan {}", ++number), Style::strong, colour),
                        deeds == 0 ? "nothing needs to be done" : counted(deeds, "step"),
                        steps_text(steps, true, colour));
  }
  return text;
}

std::string offers_text(std::span<const Term> offers, bool colour) {
  std::string text;
  for (const Term& offer : offers) {
    text += fmt::format("\noffer {} waits for approval\n{}", logic::printable(text_of(offer, "id")),
                        plans_text(items_of(offer, "plans"), colour));
  }
  return text;
}

}  // namespace goalflow::orchestrator::cli
