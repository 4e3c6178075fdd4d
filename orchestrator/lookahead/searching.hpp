// How drivers run a search: within budgets, watched, and ready to be stopped.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>

#include "workflows/search/search.hpp"

namespace goalflow::orchestrator {

/// How often a long search reports its progress.
inline constexpr logic::Duration search_progress_interval = std::chrono::milliseconds(200);

/// The budgets apply to each search by itself.
struct SearchSettings {
  logic::Duration time = workflows::default_search_time;
  std::size_t bytes = workflows::default_search_bytes;
  /// Called on the search's thread: at each interval, and with nothing when `search_within` returns.
  std::function<void(const std::optional<workflows::SearchProgress>&)> on_progress;
};

/// Options whose budget of time begins now.
workflows::SearchOptions search_options(const SearchSettings& settings, std::stop_token stop = {});

/// A search that runs out of memory is cut short like one that passes a budget. Throws nothing but
/// Effort::Exhausted.
workflows::Findings search_within(const workflows::SearchProblem& problem, const SearchSettings& settings,
                                  std::stop_token stop = {}, workflows::FindRegistered find_registered = {});

/// Asks the work that holds its token to stop when it is destroyed.
class Stopper {
 public:
  Stopper() = default;
  ~Stopper() { source_.request_stop(); }
  Stopper(const Stopper&) = delete;
  Stopper& operator=(const Stopper&) = delete;

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
};

}  // namespace goalflow::orchestrator
