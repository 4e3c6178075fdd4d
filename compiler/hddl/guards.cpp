#include "compiler/hddl/guards.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "logic/formula.hpp"

namespace goalflow::compiler::hddl {

using logic::Guard;
using logic::Kind;
using logic::Term;

namespace {

void collect_free(const Condition& condition, Variables& seen, std::vector<Term>& free) {
  seen.insert(condition.variables.begin(), condition.variables.end());
  for (const Literal& literal : condition.literals) {
    std::ranges::copy_if(core_of(literal).args(), std::back_inserter(free), [&](const Term& argument) {
      return !argument.is_ground() && seen.insert(argument).second;
    });
  }
  for (const Condition& excluded : condition.excluded) collect_free(excluded, seen, free);
}

Tests tests_of(const Condition& condition) {
  Tests tests;
  for (const Literal& literal : condition.literals) tests.push_back(Test::of(literal, true));
  for (const Condition& excluded : condition.excluded) tests.push_back(Test::against(excluded));
  return tests;
}

std::size_t count_unbound(const Test& test, const VariableRanges& bound) {
  return std::ranges::count_if(test.variables,
                               [&](const Term& variable) { return !bound.contains(variable); });
}

/// Splits `tests` into groups that share no unbound variable.
std::vector<Tests> groups_of(Tests tests, const VariableRanges& bound) {
  std::unordered_map<Term, Term> leaders;
  const auto leader_of = [&](Term variable) {
    for (auto next = leaders.find(variable); next != leaders.end(); next = leaders.find(variable))
      variable = next->second;
    return variable;
  };
  const auto first_unbound = [&](const Test& test) {
    return *std::ranges::find_if(test.variables,
                                 [&](const Term& variable) { return !bound.contains(variable); });
  };
  for (const Test& test : tests) {
    const Term leader = leader_of(first_unbound(test));
    for (const Term& variable : test.variables) {
      if (const Term own = leader_of(variable); !bound.contains(variable) && own != leader)
        leaders.emplace(own, leader);
    }
  }
  std::unordered_map<Term, std::size_t> positions;
  std::vector<Tests> groups;
  while (!tests.empty()) {
    const auto [entry, is_new] =
        positions.try_emplace(leader_of(first_unbound(tests.front())), groups.size());
    Tests& group = is_new ? groups.emplace_back() : groups[entry->second];
    group.splice(group.end(), tests, tests.begin());
  }
  return groups;
}

Guard all_of(std::vector<Guard> guards) { return Term::make(Kind::all, std::move(guards)); }

}  // namespace

Test Test::of(Literal literal, bool is_urgent) {
  std::vector<Term> variables = logic::variables_of(literal);
  return {std::move(literal), nullptr, std::move(variables), is_urgent};
}

Test Test::against(const Condition& excluded) {
  Test test{Term(), &excluded, {}, true};
  Variables seen;
  collect_free(excluded, seen, test.variables);
  return test;
}

struct GuardWriter::Draft {
  VariableRanges& bound;
  const Variables& wanted;
  const Variables& later;
  std::vector<Guard> guards;
  /// What is left for a later guard.
  Tests waiting;
  /// The variables that it has bound.
  Variables chosen;
};

Guard GuardWriter::write(const Condition& condition, VariableRanges bound, const Variables& wanted) {
  Tests tests = tests_of(condition);
  return write(tests, bound, wanted, {});
}

Guard GuardWriter::write(Tests& open, VariableRanges& bound, const Variables& wanted,
                         const Variables& later) {
  Draft draft{bound, wanted, later, {}, {}, {}};
  write_all(std::move(open), draft);
  open = std::move(draft.waiting);
  return all_of(std::move(draft.guards));
}

void GuardWriter::write_all(Tests tests, Draft& draft) {
  const auto mentions = [&](const Tests& group, const Variables& variables) {
    return std::ranges::any_of(group, [&](const Test& test) {
      return std::ranges::any_of(test.variables, [&](const Term& variable) {
        return variables.contains(variable) && !draft.bound.contains(variable);
      });
    });
  };
  while (true) {
    write_decided(tests, draft);
    Tests binding;
    for (Tests& group : groups_of(std::move(tests), draft.bound)) {
      const bool is_used = mentions(group, draft.later);
      if (mentions(group, draft.wanted) || (is_used && std::ranges::any_of(group, &Test::is_urgent))) {
        binding.splice(binding.end(), group);
      } else if (is_used) {
        write_outlook(std::move(group), draft);
      } else {
        draft.guards.push_back(write_existence(std::move(group), draft.bound));
      }
    }
    if (binding.empty()) break;
    tests = std::move(binding);
    write_choice(tests, draft);
  }
  std::erase_if(draft.guards, [](const Guard& guard) { return guard.is_true(); });
}

// The literals come first, since they are cheap and may imply the types.
void GuardWriter::write_decided(Tests& tests, Draft& draft) {
  const auto rank = [&](const Test& test) {
    return test.excluded != nullptr ? 2 : ranges_.is_type(test.literal) ? 1 : 0;
  };
  for (int turn = 0; turn <= 2; ++turn) {
    tests.remove_if([&](const Test& test) {
      if (count_unbound(test, draft.bound) > 0 || rank(test) != turn) return false;
      if (test.excluded != nullptr) {
        Tests inner = tests_of(*test.excluded);
        const Guard exists = write_existence(std::move(inner), draft.bound);
        draft.guards.push_back(is_negative(exists) && is_negative(exists.arg(0)) ? exists.arg(0)
                                                                                 : negative(exists));
      } else if (!ranges_.is_implied(test.literal, draft.bound)) {
        write_literal(test.literal, draft);
      }
      return true;
    });
  }
}

void GuardWriter::write_outlook(Tests group, Draft& draft) {
  const bool can_fail = std::ranges::any_of(group, [&](const Test& test) {
    return logic::is_atom(test.literal) && !ranges_.is_type(test.literal);
  });
  const bool has_news = std::ranges::any_of(group, [&](const Test& test) {
    return test.is_fresh || std::ranges::any_of(test.variables, [&](const Term& variable) {
             return draft.chosen.contains(variable);
           });
  });
  if (can_fail && has_news) draft.guards.push_back(write_existence(group, draft.bound));
  for (Test& test : group) test.is_fresh = false;
  draft.waiting.splice(draft.waiting.end(), group);
}

void GuardWriter::write_choice(Tests& tests, Draft& draft) {
  const auto cost = [&](const Test& test) {
    const auto unbound = static_cast<double>(count_unbound(test, draft.bound));
    if (test.literal.is(Kind::equal) && unbound == 1 && test.literal.arg(0) != test.literal.arg(1))
      return 0.0;
    if (!logic::is_atom(test.literal)) return std::numeric_limits<double>::infinity();
    // A type never makes another test needless.
    const double handicap = ranges_.is_type(test.literal) ? 2 : 1;
    return handicap * std::pow(ranges_.matches(test.literal, draft.bound), 1 / unbound);
  };
  const auto best = std::ranges::min_element(tests, {}, cost);
  for (const Term& variable : best->variables) {
    if (!draft.bound.contains(variable)) draft.chosen.insert(variable);
  }
  write_literal(best->literal, draft);
  tests.erase(best);
}

Guard GuardWriter::write_existence(Tests tests, VariableRanges bound) {
  Variables all;
  for (const Test& test : tests) all.insert(test.variables.begin(), test.variables.end());
  const std::size_t given = bound.size();
  const Guard guard = write(tests, bound, all, {});
  return bound.size() == given ? guard : negative(negative(guard));
}

void GuardWriter::write_literal(const Literal& literal, Draft& draft) {
  if (ranges_.is_type(core_of(literal))) tested_types_.insert(core_of(literal).text());
  ranges_.narrow(literal, draft.bound);
  draft.guards.push_back(literal);
}

}  // namespace goalflow::compiler::hddl
