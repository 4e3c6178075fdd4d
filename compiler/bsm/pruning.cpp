#include "compiler/bsm/pruning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_set>

#include "compiler/bsm/builtins.hpp"
#include "logic/formula.hpp"

namespace goalflow::compiler::bsm {

using logic::Guard;
using logic::Kind;
using logic::Term;

namespace {

/// The test follows rules this deep, so it ends whatever is unbound.
constexpr int rule_depth = 2;

bool computes(const Term& term) {
  return (term.kind() > Kind::cons && term.kind() <= Kind::remainder) ||
         (term.has_expression() && std::ranges::any_of(term.args(), computes));
}

class Pruner {
 public:
  Pruner(const logic::Theory& theory, std::span<const Term> bases)
      : theory_(theory), bases_(bases), derivations_(theory.derivations()) {}

  Guard pruned(const Guard& condition) {
    if (!condition.is(Kind::all)) return condition;
    const std::span<const Guard> parts = condition.args();
    std::vector<std::vector<Guard>> before(parts.size());
    for (std::size_t at = 0; at < parts.size(); ++at) {
      if (!parts[at].is(Kind::member) || std::ranges::find(bases_, parts[at].arg(1)) == bases_.end())
        continue;
      const Term& goal = parts[at].arg(0);
      std::vector<Guard> asked;
      std::ranges::copy_if(parts.subspan(at + 1), std::back_inserter(asked),
                           [&](const Guard& part) { return reads(part, goal); });
      if (const std::optional<std::size_t> place = last_of_several_sources(parts.first(at), all_of(asked)))
        before[*place].push_back(holds(all_of({parts[at], weakened(all_of(asked), goal, rule_depth)})));
    }
    std::vector<Guard> all;
    for (std::size_t at = 0; at < parts.size(); ++at) {
      all.insert(all.end(), before[at].begin(), before[at].end());
      all.push_back(parts[at]);
    }
    return all_of(std::move(all));
  }

  std::vector<logic::Derivation> derivations() && { return std::move(derivations_); }

 private:
  /// Whether `part` is an atom that is proved from `goal`, and may be tried with its variables unbound.
  static bool reads(const Guard& part, const Term& goal) {
    if (!goal.is(Kind::variable) || computes(part)) return false;
    return part.is(Kind::member) ? part.arg(1) == goal
                                 : logic::is_atom(part) && part.arity() > 0 && part.arg(0) == goal;
  }

  /// Of the `parts` that first bind a variable of `asked`, the last, unless it is the only one.
  static std::optional<std::size_t> last_of_several_sources(std::span<const Guard> parts,
                                                            const Guard& asked) {
    const std::vector<Term> wanted = logic::variables_of(asked);
    std::unordered_set<Term> open(wanted.begin(), wanted.end());
    std::vector<std::size_t> sources;
    for (std::size_t at = 0; at < parts.size(); ++at) {
      if (parts[at].is(Kind::unless)) continue;
      const std::size_t count = open.size();
      for (const Term& variable : logic::variables_of(parts[at])) open.erase(variable);
      if (open.size() < count) sources.push_back(at);
    }
    return sources.size() > 1 ? std::optional(sources.back()) : std::nullopt;
  }

  /// `guard` with only what it looks up in `goal`, directly or through `depth` rules.
  Guard weakened(const Guard& guard, const Term& goal, int depth) {
    if (guard.is(Kind::all)) {
      std::vector<Guard> parts;
      parts.reserve(guard.arity());
      for (const Guard& part : guard.args()) parts.push_back(weakened(part, goal, depth));
      return all_of(std::move(parts));
    }
    if (!reads(guard, goal) || (logic::is_atom(guard) && depth == 0)) return Term::boolean(true);
    if (guard.is(Kind::member)) return guard;
    const auto weak = [&](const Term& atom) {
      return Term::compound(fmt::format("{}_to_depth_{}", atom.text(), depth),
                            {atom.args().begin(), atom.args().end()});
    };
    if (made_.emplace(logic::Predicate::of(guard), depth).second) {
      for (const std::size_t index : theory_.derivations_for(guard)) {
        const auto& [head, body] = theory_.derivations()[index];
        if (!logic::same_predicate(head, guard)) continue;
        Guard kept = weakened(body, head.arg(0), depth - 1);
        derivations_.emplace_back(weak(head), std::move(kept));
      }
    }
    return weak(guard);
  }

  const logic::Theory& theory_;
  std::span<const Term> bases_;
  std::vector<logic::Derivation> derivations_;
  std::set<std::pair<logic::Predicate, int>> made_;
};

}  // namespace

void prune_by_goals(workflows::Workflow& workflow, std::span<const Term> bases) {
  const logic::Theory& theory = *workflow.declarations.theory;
  Pruner pruner(theory, bases);
  for (workflows::Activity& activity : workflow.activities) {
    if (auto* choice = std::get_if<workflows::Choose>(&activity.what)) {
      for (workflows::Choose::Option& option : choice->options)
        option.condition = pruner.pruned(option.condition);
    }
  }
  workflow.declarations.theory =
      std::make_shared<logic::Theory>(theory.laws(), theory.uniques(), std::move(pruner).derivations());
}

}  // namespace goalflow::compiler::bsm
