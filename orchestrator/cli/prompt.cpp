#include "orchestrator/cli/prompt.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "orchestrator/cli/plan_text.hpp"
#include "orchestrator/cli/terminal.hpp"
#include "orchestrator/lookahead/plans.hpp"

namespace goalflow::orchestrator::cli {
namespace {

constexpr int stop_check_interval_ms = 50;

/// Without its white space.
std::optional<std::string> read_line(const std::stop_token& stop) {
  std::string line;
  while (!stop.stop_requested()) {
    pollfd input{.fd = STDIN_FILENO, .events = POLLIN};
    if (poll(&input, 1, stop_check_interval_ms) <= 0) continue;
    char next = 0;
    if (read(STDIN_FILENO, &next, 1) != 1) break;
    if (next == '\n') return line;
    if (!std::string_view(" \t\r").contains(next)) line += next;
  }
  return std::nullopt;
}

}  // namespace

bool can_prompt() { return isatty(STDIN_FILENO) == 1 && isatty(STDERR_FILENO) == 1; }

std::optional<workflows::Approved> prompt_for_plan(const workflows::Offer& offer,
                                                   const std::stop_token& stop) {
  // What was typed before the plans were shown approves nothing.
  tcflush(STDIN_FILENO, TCIFLUSH);
  remark(plans_text(plans_term(offer.plans).args(), errors_have_colour()));
  const std::string numbers = offer.plans.size() == 1 ? "1" : fmt::format("1-{}", offer.plans.size());
  while (true) {
    remark(fmt::format("Approve which plan? [{}, or r to reject] ", numbers));
    const std::optional<std::string> line = read_line(stop);
    if (!line) {
      remark("\n");
      return std::nullopt;
    }
    if (*line == "r" || *line == "reject") return workflows::Approved{offer.id, std::nullopt};
    for (std::uint32_t plan = 0; plan < offer.plans.size(); ++plan) {
      if (*line == std::to_string(plan + 1)) return workflows::Approved{offer.id, plan};
    }
  }
}

}  // namespace goalflow::orchestrator::cli
