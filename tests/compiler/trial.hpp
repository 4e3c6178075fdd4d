// Running a small program against scripted answers.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace goalflow::tests {

/// For each service its answers in turn, the last repeating: a formula, `failure`, `timeout`, `busy` or `ok`,
/// which a service that is left out gives too. `ANSWER @ 50` comes after 50 ms. Under `outside` stand timed
/// beliefs, `cancel`, `kill`, and `resolve` with `resend`, `answer` or `fail`. Under `approver`
/// stand the answers to offers: the position of a plan, which is 0 if left out, or `reject`.
using Script = std::map<std::string, std::vector<std::string>>;

/// Lists are joined with ", ".
struct Trial {
  std::string status;
  std::string calls;
  std::string inputs;
  std::string actions;
  std::string beliefs;
  std::string error;
  /// Virtual milliseconds.
  long elapsed = 0;
  int searches = 0;
  /// The plans of each, joined with " | ".
  std::vector<std::string> offers;
};

/// Runs `declarations`, which follow an `orchestration` line, on the machine through XML and on the direct
/// interpreter, and requires that the two agree.
Trial trial(const std::string& declarations, const Script& script = {});

/// Runs them on the machine alone, which goes through a snapshot before each event.
Trial machine_trial(const std::string& declarations, const Script& script = {});

/// The diagnostics of `declarations`, which start on line 2, as `check` prints them.
std::string diagnose(const std::string& declarations);

/// The first line of each diagnostic, without the file's name.
std::string headlines(const std::string& declarations);

}  // namespace goalflow::tests
