#include "orchestrator/lookahead/searching.hpp"

#include <utility>

#include "workflows/text/duration.hpp"

namespace goalflow::orchestrator {

using workflows::Findings;
using Clock = std::chrono::steady_clock;

namespace {

Findings cut_short(std::string bound) {
  Findings findings;
  findings.bound = std::move(bound);
  findings.was_cut_short = true;
  return findings;
}

constexpr const char* stopped = "the search was stopped";

}  // namespace

workflows::SearchOptions search_options(const SearchSettings& settings, std::stop_token stop) {
  workflows::SearchOptions options;
  options.max_bytes = settings.bytes;
  options.should_stop = [settings, stop = std::move(stop), began = Clock::now(),
                         next_report = search_progress_interval](
                            const workflows::SearchProgress& progress) mutable -> std::optional<std::string> {
    if (stop.stop_requested()) return stopped;
    const auto taken = std::chrono::floor<logic::Duration>(Clock::now() - began);
    if (taken >= settings.time)
      return "the search passed its budget of " + workflows::duration_text(settings.time);
    if (settings.on_progress && taken >= next_report) {
      next_report = taken + search_progress_interval;
      settings.on_progress(progress);
    }
    return std::nullopt;
  };
  return options;
}

Findings search_within(const workflows::SearchProblem& problem, const SearchSettings& settings,
                       std::stop_token stop, workflows::FindRegistered find_registered) {
  if (stop.stop_requested()) return cut_short(stopped);
  workflows::SearchOptions options = search_options(settings, std::move(stop));
  options.find_registered = std::move(find_registered);
  Findings findings;
  try {
    findings = workflows::search(problem, options);
  } catch (const std::bad_alloc&) {
    findings = cut_short("the search ran out of memory");
  } catch (const std::exception& error) {
    findings = cut_short(error.what());
  }
  if (settings.on_progress) settings.on_progress(std::nullopt);
  return findings;
}

}  // namespace goalflow::orchestrator
