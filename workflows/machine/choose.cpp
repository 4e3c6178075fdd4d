#include <algorithm>

#include "logic/formula.hpp"
#include "workflows/machine/option_history.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Term;

namespace {

bool is_among(const std::vector<Taken>& taken, const Taken& wanted) {
  return std::ranges::any_of(std::ranges::equal_range(taken, wanted.rank(), {}, &Taken::rank),
                             [&](const Taken& other) { return other.binding == wanted.binding; });
}

bool binds_nothing(const Choose::Option& option) { return !option.pattern && option.condition.is_ground(); }

Term binding_of(const Choose::Option& option, const Term& subject, const Bindings& bound) {
  return binds_nothing(option) ? Term() : Term::list({subject, bound.to_term()});
}

}  // namespace

/// An option that can be taken, with the variables that it would run under.
struct Run::Opening {
  Taken taken;
  Bindings variables;
};

void Run::step(const Choose& choice) {
  if (cursor().position != 0) {
    if (!choice.retries) variables().truncate(cursor().mark);
    return finish();
  }
  begin_choice(choice);
  if (!is_led()) {
    if (!take_option(choice)) take_last_resort(choice);
  } else if (const std::optional<Decision> wanted = next_decision(cursor().activity)) {
    if (wanted->option == choice.options.size()) return take_last_resort(choice);
    if (!take_option(choice, &*wanted)) leave_plan("an option that it takes is not open");
  }
}

void Run::begin_choice(const Choose& choice) {
  if (!choice.retries || cursor().since != 0) return;
  cursor().since = cursor().node + 1;
  std::erase_if(frame().taken, [&](const Taken& taken) { return taken.choice == cursor().activity; });
}

void Run::take_last_resort(const Choose& choice) {
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  cursor().position = static_cast<std::uint32_t>(choice.options.size() + 1);
  enter(choice.otherwise);
}

Term Run::subject_of(const Choose& choice) {
  return choice.subject ? logic::atom_of(logic::instantiate(*choice.subject, variables(), now_)) : Term();
}

bool Run::was_taken(const Choose& choice, std::uint32_t index, const Term& subject, const Bindings& bound) {
  return !frame().taken.empty() &&
         is_among(frame().taken,
                  {cursor().activity, index, binding_of(choice.options[index], subject, bound)});
}

bool Run::take_option(const Choose& choice, const Decision* wanted) {
  const Term subject = subject_of(choice);
  std::vector<Taken>& taken = frame().taken;

  // Options that bind nothing are mostly used up in order, so those at the start can be skipped without a
  // search.
  std::uint32_t index = 0;
  for (auto next = std::ranges::lower_bound(taken, cursor().activity, {}, &Taken::choice);
       next != taken.end() && next->choice == cursor().activity && next->option == index &&
       next->binding.is(logic::Kind::null);
       ++next) {
    ++index;
  }
  std::vector<Opening> openings;
  if (wanted != nullptr) {
    if (wanted->option < choice.options.size())
      find_openings(choice, wanted->option, subject, openings, wanted);
    index = static_cast<std::uint32_t>(choice.options.size());
  }
  for (; index < choice.options.size() && (openings.empty() || state_.order == Order::random); ++index) {
    if (find_openings(choice, index, subject, openings) || !detailed_) continue;
    const Choose::Option& passed = choice.options[index];
    Bindings given = variables();
    if (passed.pattern) logic::match(*passed.pattern, subject, given);
    record({.kind = Record::Kind::rule_passed,
            .subject = Term::string(passed.name),
            .value = logic::substitute(passed.condition, given),
            .reason = query_.problem(),
            .line = passed.line});
  }
  if (openings.empty()) return false;

  Opening& chosen = openings[state_.random.below(openings.size())];
  const Choose::Option& option = choice.options[chosen.taken.option];
  taken.insert(std::ranges::upper_bound(taken, chosen.taken.rank(), {}, &Taken::rank), chosen.taken);
  cursor().has_others = (is_logging() || thread_->is_undo) && may_have_others(choice, subject);
  const NodeId node = new_id();
  if (cursor().has_others && is_logging())
    thread_->log.emplace_back(node, Alternative{frame(), std::nullopt});
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  variables() = std::move(chosen.variables);
  if (is_led()) rely_on(option.condition);
  if (detailed_) {
    record({.kind = Record::Kind::rule_chosen,
            .node = node,
            .subject = Term::string(option.name),
            .value = logic::substitute(option.condition, variables()),
            .line = option.line});
  } else if (trail_ == nullptr) {
    if (auto* counting = dynamic_cast<OptionHistory*>(&history_)) counting->took(option);
  }
  cursor().position = chosen.taken.option + 1;
  cursor().node = node;
  enter(option.body);
  return true;
}

// In a transaction, an option that was never taken counts whatever its condition says now, which beliefs from
// outside may change.
bool Run::may_have_others(const Choose& choice, const Term& subject) {
  for (std::uint32_t index = 0; index < choice.options.size(); ++index) {
    const auto place = [](const Taken& taken) { return std::pair(taken.choice, taken.option); };
    const std::optional<Term>& pattern = choice.options[index].pattern;
    if (!is_logging() ||
        std::ranges::binary_search(frame().taken, std::pair(cursor().activity, index), {}, place)) {
      std::vector<Opening> more;
      find_openings(choice, index, subject, more);
      if (!more.empty()) return true;
    } else if (Bindings given = variables(); !pattern || logic::match(*pattern, subject, given)) {
      return true;
    }
  }
  return false;
}

bool Run::find_openings(const Choose& choice, std::uint32_t index, const Term& subject,
                        std::vector<Opening>& found, const Decision* wanted) {
  const Choose::Option& option = choice.options[index];
  const std::vector<Taken>& taken = frame().taken;
  Taken candidate{cursor().activity, index, {}};
  if (binds_nothing(option) && is_among(taken, candidate)) return true;
  Bindings given = variables();
  if (option.pattern && !logic::match(*option.pattern, subject, given)) return true;

  bool has_held = false;
  const auto consider = [&](Bindings&& bound) {
    has_held = true;
    if (wanted != nullptr && !logic::could_equal(wanted->binding, bound.to_term())) return true;
    candidate.binding = binding_of(option, subject, bound);
    if (is_among(taken, candidate)) return true;
    found.push_back({candidate, given});
    found.back().variables.merge(bound);
    return false;
  };
  if (state_.order == Order::declared || wanted != nullptr) {
    query_.solve(option.condition, given, std::cref(consider));
  } else {
    for (Bindings& bound : query_.all(option.condition, given)) consider(std::move(bound));
  }
  return has_held;
}

void Run::step(const Repeat& loop) {
  if (cursor().position == 0) {
    cursor().position = 1;
    cursor().mark = static_cast<std::uint32_t>(variables().size());
  }
  variables().truncate(cursor().mark);
  if (is_led()) {
    const std::optional<Decision> wanted = next_decision(cursor().activity);
    if (wanted) wanted->option == 0 ? finish() : take_round(loop);
    return;
  }
  if (is_logging() && cursor().position <= max_repeat_rounds) log(Alternative{frame(), std::nullopt});
  finish();
}

void Run::take_round(const Repeat& loop) {
  ++cursor().position;
  enter(loop.body);
}

}  // namespace goalflow::workflows
