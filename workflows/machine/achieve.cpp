#include <algorithm>

#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Term;
namespace reasons = services::reasons;

namespace {

std::string given_up(const Achieve& achieve, const logic::Bindings& variables) {
  return logic::to_short_text(logic::substitute(achieve.failure, variables)) + " holds, so " +
         logic::to_short_text(logic::substitute(achieve.success, variables)) + " is given up";
}

}  // namespace

// The position is 1 more than the pauses since a belief changed. The mark is 1 once the pause is over.
void Run::step(const Achieve& achieve) {
  if (holds(achieve.success)) return finish();
  if (query_.surely(achieve.failure, variables()))
    return fail(reasons::given_up, given_up(achieve, variables()));
  const bool is_restart = cursor().position != 0;
  if (is_restart && (is_led() || trail_ != nullptr)) {
    return fail(reasons::not_reached,
                "the plan ended, and " + why_not(logic::substitute(achieve.success, variables())));
  }

  state_.watches.insert(thread_id_);
  const bool has_changed = !is_restart || cursor().since != state_.beliefs.fingerprint();
  if (!has_changed && cursor().mark == 0) {
    const Term pause =
        logic::evaluate(Term::function("time.backoff", {Term::integer(cursor().position++)}), {}, now_);
    cursor().mark = 1;
    return step(Wait{pause});
  }
  if (has_changed) cursor().position = 1;
  cursor().mark = 0;
  cursor().since = state_.beliefs.fingerprint();
  if (is_restart && detailed_)
    record({.kind = Record::Kind::restarted, .subject = logic::substitute(achieve.success, variables())});
  begin_fork({{0, achieve.body, logic::Bindings()}}, 1);
}

void Run::check_watches() {
  has_news_ = false;
  if (state_.watches.empty()) return;
  const ThreadId running = thread_ != nullptr ? thread_id_ : 0;
  for (const ThreadId id : std::vector(state_.watches.begin(), state_.watches.end())) {
    select(id);
    if (thread_->stopped) continue;
    auto* joining = std::get_if<Joining>(&thread_->wait);
    if (joining == nullptr) {
      if (cursor().since == state_.beliefs.fingerprint()) continue;
      make_ready();
      ready_.push_back(id);
      continue;
    }
    if (joining->verdict) continue;
    // What a transaction has done so far may yet be taken back.
    const bool is_settled = std::ranges::none_of(state_.leaves(id), [&](ThreadId leaf) {
      return state_.threads.at(leaf).frame.transactions > frame().transactions;
    });
    const auto& achieve = std::get<Achieve>(activity().what);
    if (is_settled && holds(achieve.success)) {
      joining->verdict = true;
    } else if (query_.surely(achieve.failure, variables())) {
      joining->verdict = false;
    }
    if (joining->verdict) stop_branches();
  }
  thread_ = nullptr;
  if (running != 0) select(running);
}

void Run::end_round(const std::optional<Unwinding>& unwinding, std::optional<bool> verdict) {
  if (unwinding && unwinding->kind != Unwinding::Kind::stopped && !unwinding->is_failure())
    return unwind(*unwinding);
  // An operator has given up the undo that it is part of.
  if (unwinding && unwinding->kind == Unwinding::Kind::stopped && !verdict) return unwind(*unwinding);
  if (verdict)
    *verdict ? finish() : fail(reasons::given_up, given_up(std::get<Achieve>(activity().what), variables()));
}

void Run::note_belief_change() {
  has_news_ = true;
  const ThreadId own = thread_ != nullptr ? thread_->leader : 0;
  for (auto& [leader, course] : state_.courses) course.is_checked = course.is_checked && leader == own;
}

}  // namespace goalflow::workflows
