#include <fmt/format.h>

#include <algorithm>
#include <ranges>

#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

void Run::end_instance(std::string problem) {
  thread_ = nullptr;
  for (const auto& [id, thread] : state_.waits) {
    if (const Calling* calling = state_.find_call(id)) abandon(*calling, "the instance ended");
  }
  const bool achieved =
      problem.empty() && std::ranges::all_of(state_.achieved, std::identity()) &&
      std::ranges::all_of(state_.posted, [](const auto& entry) { return entry.second.achieved; });
  Closing closing{achieved ? Status::achieved : Status::failed, std::move(problem)};
  if (state_.closing && closing.problem.empty()) closing = std::move(*state_.closing);
  state_.ending = closing.status;
  state_.problem = std::move(closing.problem);
  state_.closing.reset();
  state_.threads.clear();
  state_.waits.clear();
  state_.awaits.clear();
  state_.timers.clear();
  state_.open_transactions = 0;
  state_.overlaps = {};
  state_.watches.clear();
  state_.courses.clear();
}

void Run::close(Closing closing) {
  if (!state_.closing) state_.closing = std::move(closing);
  if (state_.open_transactions == 0) return end_instance();
  for (auto& [id, thread] : state_.threads) {
    if (thread.is_undo) continue;
    select(id);
    thread.stopped = true;
    const auto* calling = std::get_if<Calling>(&thread.wait);
    const bool is_of_no_concern =
        calling != nullptr && (!is_logging() || calling->phase == Calling::Phase::searching ||
                               !service_of(*calling).alters_world());
    if (is_of_no_concern) {
      abandon(*calling, "the instance was stopped");
      make_ready();
    } else {
      interrupt_wait();
    }
  }
  update_problem();
  reschedule();
}

void Run::meet_limit(const std::string& message) {
  steps_ = 0;
  earlier_work_ = query_.work();
  const bool is_undo = thread_ != nullptr && thread_->is_undo;
  if (is_undo && std::holds_alternative<Ready>(thread_->wait) && !frame().cursors.empty()) {
    stick(services::failure_fault(services::reasons::limit, message));
    return reschedule();
  }
  const bool cannot_undo =
      state_.open_transactions > 0 &&
      (is_undo || state_.closing || (thread_ != nullptr && std::holds_alternative<Undoing>(thread_->wait)));
  if (cannot_undo) return end_instance(message + "; its transactions were not wholly undone");
  if (const auto* calling = thread_ != nullptr ? std::get_if<Calling>(&thread_->wait) : nullptr;
      calling != nullptr && state_.open_transactions > 0) {
    // Its outcome has been delivered, and will not be again.
    abandon(*calling, "a limit was passed");
    make_ready();
  }
  close({Status::failed, message});
}

void Run::reschedule() {
  thread_ = nullptr;
  ready_.clear();
  for (const auto& [id, thread] : std::views::reverse(state_.threads)) {
    const auto* joining = std::get_if<Joining>(&thread.wait);
    const auto* undoing = std::get_if<Undoing>(&thread.wait);
    if (std::holds_alternative<Ready>(thread.wait) || (joining != nullptr && joining->branches.empty()) ||
        (undoing != nullptr && undoing->child == 0))
      ready_.push_back(id);
  }
}

std::string Run::describe_loop() const {
  constexpr std::size_t max_names = 8;
  std::vector<std::string> names;
  std::uint32_t line = 0;
  std::optional<std::string> loop;
  state_.visit_cursors(thread_, [&](const Thread& /*thread*/, const Frame& frame, std::size_t index) {
    const Activity& activity = workflow_.activities[frame.cursors[index].activity];
    if (line == 0) line = activity.line;
    const auto* call = std::get_if<CallProcedure>(&activity.what);
    if (call == nullptr || frame.cursors[index].position == 0) return true;
    std::string name = logic::abbreviate(workflow_.procedures[call->procedure].name);
    if (const auto again = std::ranges::find(names, name); again != names.end()) {
      names.erase(names.begin(), again);
      loop = std::move(name);
      return false;
    }
    names.push_back(std::move(name));
    return names.size() < max_names;
  });
  const std::string path = fmt::format("{}", fmt::join(names.rbegin(), names.rend(), " > "));
  if (loop) return fmt::format(", in the loop {} > {} (line {})", *loop, path, line);
  const std::string place = line == 0 ? "" : fmt::format(" (line {})", line);
  return names.empty() ? place : fmt::format(", in {}{}", path, place);
}

}  // namespace goalflow::workflows
