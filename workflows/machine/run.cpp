#include "workflows/machine/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>

#include "logic/effort.hpp"
#include "logic/text/print.hpp"
#include "workflows/start.hpp"

namespace goalflow::workflows {

Run::Run(const Workflow& workflow, History& history, State& state, logic::Time now)
    : workflow_(workflow),
      history_(history),
      state_(state),
      now_(now),
      detailed_(history.wants_details()),
      query_(state.beliefs, now, [this](const logic::Goal& goal) {
        const std::vector<logic::Goal>& goals = workflow_.declarations.goals;
        const auto found = std::ranges::find(goals, goal);
        return found != goals.end() && !state_.achieved[found - goals.begin()];
      }) {}

std::vector<Command> Run::handle(const Event& event) {
  if (!state_.ending) proceed([&] { std::visit([&](const auto& happened) { receive(happened); }, event); });
  return std::move(commands_);
}

std::expected<std::vector<Command>, Refusal> Run::intervene(const Intervention& intervention) {
  std::optional<Refusal> refusal = Refusal{false, "the instance has ended"};
  if (!state_.ending) {
    refusal.reset();
    proceed([&] { refusal = std::visit([&](const auto& what) { return receive(what); }, intervention); });
  }
  if (refusal) return std::unexpected(std::move(*refusal));
  return std::move(commands_);
}

void Run::proceed(const std::function<void()>& receive) {
  try {
    receive();
    run_ready_threads();
  } catch (const logic::LimitError& error) {
    end_instance(error.what() + describe_loop());
  }
}

void Run::receive(const Start& start) {
  if (!state_.threads.empty()) return;
  state_.achieved.assign(workflow_.declarations.goals.size(), false);
  state_.order = start.order;
  state_.seed = start.seed;
  state_.observed = start.observed;
  state_.random = {start.seed};
  state_.beliefs = initial_beliefs(workflow_.declarations, start);
  drop_believed_goals();
  const ThreadId main = new_id();
  state_.threads.emplace(main, Thread{.stack = {{.activity = workflow_.main}}, .frames = {{}}});
  ready_.push_back(main);
}

void Run::receive(const Answered& answered) {
  if (Calling* calling = select_call(answered.call, {Calling::Phase::in_flight}))
    take_outcome(*calling, answered.outcome);
}

void Run::receive(const TimerFired& fired) {
  if (state_.timers.erase(fired.timer) == 0) return;
  select(state_.waits.at(fired.timer));
  if (auto* calling = std::get_if<Calling>(&thread_->wait)) {
    if (calling->phase == Calling::Phase::backing_off) return send(*calling);
    return take_outcome(
        *calling, services::Outcome::without_answer(services::Outcome::Kind::unknown,
                                                    services::reasons::timeout, "no callback came in time"));
  }
  const auto* await = std::get_if<Await>(&activity().what);
  make_ready();
  if (await != nullptr) {
    fail(services::reasons::timeout,
         "the time ran out while awaiting " + logic::to_short_text(await->condition));
  } else {
    finish();
  }
  run_thread();
}

void Run::receive(const Told& told) {
  const bool accepted = state_.beliefs.revise(told.belief);
  if (detailed_) {
    record({.kind = accepted ? Record::Kind::belief_changed : Record::Kind::belief_refused,
            .subject = told.belief,
            .reason = "told"});
  }
  if (accepted) drop_believed_goals();
}

void Run::run_ready_threads() {
  while (!state_.ending && (!ready_.empty() || wake_an_await())) {
    select(ready_.back());
    ready_.pop_back();
    if (std::holds_alternative<Joining>(thread_->wait)) join();
    run_thread();
  }
}

void Run::run_thread() {
  while (thread_ != nullptr && std::holds_alternative<Ready>(thread_->wait)) {
    logic::Effort::spend();
    if (++steps_ > max_steps_between_waits) {
      throw logic::LimitError(
          fmt::format("passed the limit of {} steps without waiting", max_steps_between_waits));
    }
    if (query_.work() > max_work_between_waits) {
      throw logic::LimitError(
          fmt::format("guards passed the limit of {} steps without waiting", max_work_between_waits));
    }
    if (thread_->stopped) {
      unwind({Unwinding::Kind::stopped});
    } else if (thread_->stack.empty()) {
      end_thread(std::nullopt);
    } else {
      try {
        std::visit([&](const auto& what) { step(what); }, activity().what);
      } catch (const logic::ValueError& error) {
        fail(services::reasons::bad_value, error.what());
      }
    }
  }
}

bool Run::wake_an_await() {
  for (const WaitId id : state_.awaits) {
    select(state_.waits.at(id));
    if (!holds(std::get<Await>(activity().what).condition)) continue;
    make_ready();
    finish();
    ready_.push_back(thread_id_);
    return true;
  }
  return false;
}

void Run::select(ThreadId id) {
  thread_id_ = id;
  thread_ = &state_.threads.at(id);
}

void Run::make_ready() {
  std::visit(
      [&]<typename Reason>(const Reason& wait) {
        if constexpr (requires { wait.id; }) {
          state_.waits.erase(wait.id);
          cancel_timer(wait.id);
        }
        if constexpr (std::same_as<Reason, Awaiting>) state_.awaits.erase(wait.id);
      },
      thread_->wait);
  thread_->wait = Ready{};
}

void Run::set_timer(WaitId id, logic::Duration delay) {
  state_.timers.emplace(id, now_ + delay);
  commands_.emplace_back(SetTimer{id, now_ + delay});
}

void Run::cancel_timer(WaitId id) {
  if (state_.timers.erase(id) > 0) commands_.emplace_back(CancelTimer{id});
}

void Run::end_instance(std::string problem) {
  thread_ = nullptr;
  for (const auto& [id, thread] : state_.waits) {
    if (const Calling* calling = state_.find_call(id)) abandon(*calling, "the instance ended");
  }
  const bool achieved =
      problem.empty() && std::ranges::all_of(state_.achieved, std::identity()) &&
      std::ranges::all_of(state_.posted, [](const auto& entry) { return entry.second.achieved; });
  state_.ending = achieved ? Status::achieved : Status::failed;
  state_.problem = std::move(problem);
  state_.threads.clear();
  state_.waits.clear();
  state_.awaits.clear();
  state_.timers.clear();
}

std::string Run::describe_loop() const {
  constexpr std::size_t max_names = 8;
  std::vector<std::string> names;
  std::uint32_t line = 0;
  for (const Thread* thread = thread_; thread != nullptr;) {
    for (const Cursor& open : std::views::reverse(thread->stack)) {
      const Activity& activity = workflow_.activities[open.activity];
      if (line == 0) line = activity.line;
      const auto* call = std::get_if<CallProcedure>(&activity.what);
      if (call == nullptr || open.position == 0 || names.size() == max_names) continue;
      std::string name = logic::abbreviate(workflow_.procedures[call->procedure].name);
      if (const auto again = std::ranges::find(names, name); again != names.end()) {
        names.erase(names.begin(), again);
        return fmt::format(", in the loop {} > {} (line {})", name,
                           fmt::join(names.rbegin(), names.rend(), " > "), line);
      }
      names.push_back(std::move(name));
    }
    thread = thread->parent == 0 ? nullptr : &state_.threads.at(thread->parent);
  }
  const std::string place = line == 0 ? "" : fmt::format(" (line {})", line);
  return names.empty() ? place
                       : fmt::format(", in {}{}", fmt::join(names.rbegin(), names.rend(), " > "), place);
}

void Run::record(Record record) {
  if (thread_ != nullptr && !thread_->stack.empty()) {
    if (record.parent == 0 && record.node != cursor().node) record.parent = cursor().node;
    if (record.line == 0) record.line = activity().line;
  }
  record.time = now_;
  history_.add(record);
}

}  // namespace goalflow::workflows
