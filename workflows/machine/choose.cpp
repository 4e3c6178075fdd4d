#include <algorithm>

#include "logic/formula.hpp"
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

}  // namespace

/// An option that can be taken, with the variables that it would run under.
struct Run::Opening {
  Taken taken;
  Bindings variables;
};

void Run::step(const Choose& choice) {
  if (cursor().position != 0) {
    variables().truncate(cursor().mark);
    return finish();
  }
  const Term subject =
      choice.subject ? logic::atom_of(logic::instantiate(*choice.subject, variables(), now_)) : Term();
  std::vector<Taken>& taken = thread_->frames.back().taken;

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
  for (; index < choice.options.size() && (openings.empty() || state_.order == Order::random); ++index) {
    find_openings(choice, index, subject, openings);
  }

  cursor().mark = static_cast<std::uint32_t>(variables().size());
  if (openings.empty()) {
    cursor().position = static_cast<std::uint32_t>(choice.options.size() + 1);
    return enter(choice.otherwise);
  }
  Opening& chosen = openings[state_.random.below(openings.size())];
  const Choose::Option& option = choice.options[chosen.taken.option];
  variables() = std::move(chosen.variables);
  taken.insert(std::ranges::upper_bound(taken, chosen.taken.rank(), {}, &Taken::rank), chosen.taken);
  const NodeId node = new_id();
  if (detailed_) {
    record({.kind = Record::Kind::rule_chosen,
            .node = node,
            .subject = Term::string(option.name),
            .value = logic::substitute(option.condition, variables()),
            .line = option.line});
  }
  cursor().position = chosen.taken.option + 1;
  cursor().node = node;
  enter(option.body);
}

void Run::find_openings(const Choose& choice, std::uint32_t index, const Term& subject,
                        std::vector<Opening>& found) {
  const Choose::Option& option = choice.options[index];
  const std::vector<Taken>& taken = thread_->frames.back().taken;
  Taken candidate{cursor().activity, index, {}};
  if (binds_nothing(option) && is_among(taken, candidate)) return;
  Bindings given = variables();
  if (option.pattern && !logic::match(*option.pattern, subject, given)) return;

  bool has_held = false;
  const auto consider = [&](Bindings&& bound) {
    has_held = true;
    if (!binds_nothing(option)) candidate.binding = Term::list({subject, bound.to_term()});
    if (is_among(taken, candidate)) return true;
    found.push_back({candidate, given});
    found.back().variables.merge(bound);
    return false;
  };
  if (state_.order == Order::declared) {
    query_.solve(option.condition, given, consider);
  } else {
    for (Bindings& bound : query_.all(option.condition, given)) consider(std::move(bound));
  }
  if (has_held || !detailed_) return;
  record({.kind = Record::Kind::rule_passed,
          .subject = Term::string(option.name),
          .value = logic::substitute(option.condition, given),
          .reason = query_.problem(),
          .line = option.line});
}

}  // namespace goalflow::workflows
