#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/search/searcher.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Term;

namespace {

// The `since` of a `repeat` holds the position of its point, and the rounds that are to be taken.
constexpr unsigned point_shift = 32;

}  // namespace

void Searcher::take_step() {
  has_turn_ = false;
  if (run_.thread_->stopped || run_.frame().cursors.empty()) {
    run_.take_step();
  } else {
    if (options_.on_step && run_.cursor().position == 0)
      options_.on_step({run_.cursor().activity, run_.variables(), state_.beliefs, plan_.steps});
    std::visit([this](const auto& what) { explore(what); }, run_.activity().what);
  }
  for (const NodeId node : trail_.returned) memory_.end_call(node);
  trail_.returned.clear();
}

bool Searcher::is_new_here() {
  // Threads that have yet to reach a step are not in the hash as such.
  if (!run_.ready_.empty() || memory_.visit(hash_of(state_, root_), past_)) return true;
  if (run_.thread_ != nullptr) memory_.excuse(run_.cursor().node);
  if (findings_.furthest.obstacle.empty() && points_.empty()) {
    fail("it would go round in a cycle");
  } else {
    trail_.failure.emplace();
  }
  return false;
}

void Searcher::explore(const CallProcedure& call) {
  if (run_.cursor().position != 0) return run_.step(call);
  const NodeId parent = run_.cursor().node;
  const std::uint32_t line = run_.activity().line;
  run_.step(call);
  set_continuation(run_.frame(), workflow_);
  const NodeId node = std::exchange(run_.cursor().node, parent);
  if (!is_new_here()) return;
  run_.cursor().node = node;

  std::uint64_t key = mix(state_.beliefs.fingerprint(), call.procedure);
  for (const auto& [parameter, value] : run_.variables().entries()) key = mix(key, value->hash());
  const auto listed = static_cast<std::uint32_t>(options_.lists_tasks ? plan_.steps.size() + 1 : 0);
  const Procedure& procedure = workflow_.procedures[call.procedure];
  const Memory::Verdict verdict =
      memory_.begin_call({node, parent, key, call.procedure, listed}, state_.threads.size() == 1);
  if (verdict == Memory::Verdict::recursive && findings_.furthest.obstacle.empty())
    return fail(fmt::format("{} would start again with nothing changed", logic::abbreviate(procedure.name)));
  if (verdict != Memory::Verdict::allowed) {
    trail_.failure.emplace();
  } else if (options_.lists_tasks) {
    const Memory::Call* outer = memory_.find(parent);
    const bool has_goal = procedure.parameters.size() == 1 && run_.variables().size() == 1;
    plan_.steps.push_back(
        {PlanStep::Kind::task,
         has_goal ? *run_.variables().entries().front().value : Term::compound(procedure.name), Term(), line,
         outer != nullptr ? outer->step : 0});
  }
}

void Searcher::explore(const ForEach& loop) {
  if (run_.cursor().position == 0) return run_.step(loop);
  if (run_.next_round(loop)) set_continuation(run_.frame(), workflow_);
}

// A loop that only a real answer can end is taken to end.
void Searcher::explore(const While& loop) {
  if (run_.cursor().position != 0) run_.variables().truncate(run_.cursor().mark);
  if (has_placeholders_ && !run_.query_.surely(loop.condition, run_.variables())) return run_.finish();
  if (run_.cursor().position == 0 || is_new_here()) run_.step(loop);
}

void Searcher::explore(const Transaction& transaction) {
  if (run_.cursor().position != 0) return run_.step(transaction);
  run_.cursor().position = 1;
  ++run_.frame().transactions;
  run_.enter(transaction.body);
}

void Searcher::explore(const Lookahead& lookahead) {
  plan_.needs_approval = plan_.needs_approval || lookahead.offers > 0;
  run_.cursor().activity = lookahead.body;
}

void Searcher::explore(const Exit& /*exit*/) {
  const auto pending = std::ranges::find(state_.achieved, false);
  trail_.is_complete = pending == state_.achieved.end();
  if (trail_.is_complete) return;
  fail(logic::to_short_text(workflow_.declarations.goals[pending - state_.achieved.begin()]) +
       " is not achieved");
}

void Searcher::choose_turn() {
  const std::vector<ThreadId> parked = state_.leaves(root_);
  if (parked.size() == 1) return give_turn(parked.front());
  run_.thread_ = nullptr;
  if (const Decision* old = old_decision(std::nullopt)) return open(Turns{old->option});
  if (!trail_.failure && is_new_here()) open(Turns{});
}

void Searcher::give_turn(ThreadId thread) {
  run_.select(thread);
  run_.thread_->wait = Ready{};
  has_turn_ = true;
}

// What a branch awaits is only taken to come from outside when no other branch can go on.
bool Searcher::take_next(Turns& turns) {
  const std::vector<ThreadId> parked = state_.leaves(root_);
  const auto is_blocked = [&](ThreadId id) {
    const Frame& frame = state_.threads.at(id).frame;
    const auto* await = std::get_if<Await>(&workflow_.activities[frame.cursors.back().activity].what);
    return await != nullptr && !run_.query_.first(await->condition, frame.variables);
  };
  const bool is_stalled = std::ranges::all_of(parked, is_blocked);
  while (turns.next < parked.size() && !is_stalled && is_blocked(parked[turns.next])) ++turns.next;
  if (turns.next >= parked.size()) {
    trail_.failure.emplace();
    return false;
  }
  plan_.decisions.push_back({.option = turns.next});
  give_turn(parked[turns.next]);
  return ++turns.next < parked.size();
}

void Searcher::explore(const Choose& choice) {
  if (run_.cursor().position != 0) return run_.step(choice);
  if (choice.retries) {
    run_.begin_choice(choice);
    // Its node would tell equal states apart.
    run_.cursor().since = 1;
    if (!is_new_here()) return;
  }
  Options options;
  options.subject = run_.subject_of(choice);
  options.wanted = old_decision(run_.cursor().activity);
  if (options.wanted != nullptr) options.option = options.wanted->option;
  if (!trail_.failure) open(std::move(options));
}

bool Searcher::take_next(Options& options) {
  const auto& choice = std::get<Choose>(run_.activity().what);
  for (; options.option < choice.options.size();
       ++options.option, options.fetched = 0, options.is_complete = false) {
    const Choose::Option& option = choice.options[options.option];
    if (options.wanted != nullptr && options.option != options.wanted->option) break;
    if (options.unused.empty() && options.is_complete) continue;
    Bindings given = run_.variables();
    if (option.pattern && !logic::match(*option.pattern, options.subject, given)) continue;
    while (!options.unused.empty() || !options.is_complete) {
      if (options.unused.empty()) {
        fetch(options, option, given);
        continue;
      }
      const Bindings bound = std::move(options.unused.back());
      options.unused.pop_back();
      if (run_.was_taken(choice, options.option, options.subject, bound)) continue;
      if (options.wanted != nullptr && !logic::could_equal(options.wanted->binding, bound.to_term()))
        continue;
      options.has_opened = true;
      enter_option(choice, options.option, std::move(given), bound);
      return !options.unused.empty() || !options.is_complete || options.option + 1 < choice.options.size();
    }
  }
  if (options.has_opened) {
    trail_.failure.emplace();
  } else {
    take_last_resort(choice, options.subject);
  }
  return false;
}

// A query cannot be taken up again, so each batch asks anew, and is larger than all those before it.
void Searcher::fetch(Options& options, const Choose::Option& option, const Bindings& given) {
  constexpr std::uint32_t growth = 4;
  const std::uint32_t until = options.fetched == 0 ? 1 : growth * (options.fetched + 1);
  std::uint32_t seen = 0;
  run_.query_.solve(option.condition, given, [&](Bindings&& bound) {
    if (seen++ >= options.fetched) options.unused.push_back(std::move(bound));
    return seen < until;
  });
  options.is_complete = seen < until || (options.fetched == 0 && options.unused.front().size() == 0);
  options.fetched = seen;
  std::ranges::reverse(options.unused);
  if (seen > growth * growth) check_budget();
}

void Searcher::enter_option(const Choose& choice, std::uint32_t index, Bindings given,
                            const Bindings& bound) {
  const Choose::Option& option = choice.options[index];
  if (!options_.lists_tasks) {
    plan_.decisions.push_back({run_.cursor().activity, index, bound.to_term(), std::nullopt});
  } else if (const Memory::Call* call = choice.retries ? nullptr : memory_.find(run_.cursor().node)) {
    Term& name = option_names_[&option];
    if (name.is(logic::Kind::null)) name = Term::string(option.name);
    plan_.steps[call->step - 1].value = name;
  }
  run_.cursor().mark = static_cast<std::uint32_t>(run_.variables().size());
  run_.cursor().position = index + 1;
  given.merge(bound);
  run_.variables() = std::move(given);
  run_.enter(option.body);
}

void Searcher::take_last_resort(const Choose& choice, const Term& subject) {
  const auto* raise = std::get_if<Throw>(&workflow_.activities[choice.otherwise].what);
  if (raise == nullptr || !services::is_failure_fault(raise->fault)) {
    plan_.decisions.push_back(
        {.activity = run_.cursor().activity, .option = static_cast<std::uint32_t>(choice.options.size())});
    return run_.take_last_resort(choice);
  }
  if (run_.fails_quietly()) return;
  std::string detail;
  if (choice.options.size() == 1 && !choice.options.front().condition.is_true()) {
    Bindings given = run_.variables();
    const Choose::Option& only = choice.options.front();
    if (!only.pattern || logic::match(*only.pattern, subject, given))
      detail = ": nothing new satisfies " + logic::to_short_text(logic::substitute(only.condition, given));
  }
  const Memory::Call* call = memory_.find(run_.cursor().node);
  std::string name =
      call != nullptr ? " to " + logic::abbreviate(workflow_.procedures[call->procedure].name) : "";
  if (choice.subject) name = " to " + logic::to_short_text(subject);
  fail((choice.retries ? "no option is left" : "no rule applies" + name) + detail);
}

void Searcher::explore(const Repeat& loop) {
  Cursor& cursor = run_.cursor();
  if (cursor.position == 0) {
    cursor.position = 1;
    cursor.mark = static_cast<std::uint32_t>(run_.variables().size());
  }
  run_.variables().truncate(cursor.mark);
  const auto go_on = [&](bool takes_round) {
    plan_.decisions.push_back({.activity = cursor.activity, .option = takes_round ? 1U : 0U});
    takes_round ? run_.take_round(loop) : run_.finish();
  };
  if (const Decision* old = old_decision(cursor.activity)) return go_on(old->option != 0);
  if (trail_.failure) return;
  const std::uint32_t taken = cursor.position - 1;
  if (cursor.since == 0) {
    if (is_new_here())
      open(Rounds{taken, true, std::make_unique<std::unordered_map<std::uint64_t, std::uint32_t>>()});
    return;
  }

  const std::size_t place = (cursor.since >> point_shift) - 1;
  auto& rounds = std::get<Rounds>(points_[place].rest);
  const auto fewest = rounds.fewest->try_emplace(hash_of(state_, root_, run_.thread_), taken).first;
  if (fewest->second < taken) {
    memory_.excuse(cursor.node);
    trail_.failure.emplace();
    return;
  }
  if (taken < static_cast<std::uint32_t>(cursor.since)) {
    if (is_new_here()) go_on(true);
    return;
  }
  // Where there is just one way to take this many rounds, the next pass need not take them again.
  if (!rounds.was_reached && place + 1 == points_.size()) points_.back().at = snapshot();
  rounds.was_reached = true;
  go_on(false);
}

bool Searcher::take_next(Rounds& rounds) {
  if (rounds.was_reached && rounds.next > max_repeat_rounds)
    findings_.bound = fmt::format("a 'repeat' would pass the limit of {} rounds", max_repeat_rounds);
  if (!rounds.was_reached || rounds.next > max_repeat_rounds) {
    trail_.failure.emplace();
    return false;
  }
  rounds.was_reached = false;
  run_.cursor().since = (std::uint64_t{points_.size()} << point_shift) | rounds.next++;
  has_turn_ = true;
  return true;
}

}  // namespace goalflow::workflows
