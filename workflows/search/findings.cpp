#include "workflows/search/findings.hpp"

#include <fmt/core.h>

#include "logic/text/print.hpp"

namespace goalflow::workflows {

std::string describe_no_plan(const Findings& findings) {
  const DeadEnd& end = findings.furthest;
  std::string text = findings.bound.empty() ? "there is no plan" : "no plan was found: " + findings.bound;
  if (end.obstacle.empty()) return text;
  const std::string progress =
      end.last_steps.empty()
          ? "no step can be taken"
          : fmt::format("the furthest attempt ends after {} step{}, at {}", end.length,
                        end.length == 1 ? "" : "s", logic::to_short_text(end.last_steps.back().subject));
  return fmt::format("{}; {}: {}{}", text, progress, end.obstacle,
                     end.line == 0 ? "" : fmt::format(" (line {})", end.line));
}

}  // namespace goalflow::workflows
