#include "logic/support.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/consistency.hpp"
#include "logic/formula.hpp"
#include "logic/propagation.hpp"
#include "logic/sat.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {
namespace {

/// Tries the largest consistent subsets one by one, for as long as that is quicker than starting a solver.
class SubsetSearch {
 public:
  SubsetSearch(const Term& atom, const LawIndex& laws) : atom_(atom), laws_(laws) {}

  /// Whether what was chosen and some of `rest` do. Nothing if the search gave up.
  std::optional<bool> succeeds(std::span<const Formula> rest) {
    if (rest.empty()) return false;
    // A largest subset holds one of a formula and its negation.
    const bool is_pair = rest.size() > 1 && rest[1].is(Kind::negation) && rest[1].arg(0) == rest[0];
    const std::size_t width = is_pair ? 2 : 1;
    for (const Formula& option : rest.first(width)) {
      chosen_.push_back(option);
      const std::optional<bool> verdict = succeeds_with_last(rest.subspan(width));
      chosen_.pop_back();
      if (verdict != false) return verdict;
    }
    return is_pair ? std::optional(false) : succeeds(rest.subspan(1));
  }

 private:
  static constexpr std::size_t max_tries = 256;

  std::optional<bool> succeeds_with_last(std::span<const Formula> rest) {
    if (++tries_ > max_tries) return std::nullopt;
    const std::optional<bool> is_open = can_hold(laws_, chosen_, {&atom_, 1});
    if (!is_open) return std::nullopt;
    return *is_open ? succeeds(rest) : can_hold(laws_, chosen_);
  }

  const Term& atom_;
  const LawIndex& laws_;
  std::vector<Formula> chosen_;
  std::size_t tries_ = 0;
};

}  // namespace

bool some_subset_entails(std::span<const Formula> options, const Term& atom, const Theory& theory) {
  if (std::ranges::find(options, atom) != options.end()) return theory.allows(atom);
  const bool are_literals = std::ranges::all_of(options, is_literal);
  if (are_literals && theory.laws_about(atom).empty()) return false;
  const Formula everything = Term::make(Kind::conjunction, {options.begin(), options.end()});
  if (theory.allows(everything)) return theory.entails(everything, atom);

  if (theory.entails(Term::boolean(true), atom)) return true;
  std::vector<Formula> relevant(options.begin(), options.end());
  if (are_literals)
    std::erase_if(relevant,
                  [&](const Formula& option) { return theory.laws_about(atom_in(option)).empty(); });
  if (const std::optional<bool> verdict = SubsetSearch(atom, theory.index()).succeeds(relevant))
    return *verdict;

  // It is enough to try, for each model of the atom, the options that are true in it. A model of such a
  // subset without the atom rules out every subset of the options that are true there.
  Sat proposer;
  Sat refuter;
  for (const Formula& law :
       neighbourhood_of(Term::make(Kind::conjunction, {everything, atom}), theory, {}).laws) {
    proposer.require(law);
    refuter.require(law);
  }
  proposer.require(atom);
  refuter.require(opposite(atom));
  std::vector<std::pair<Sat::Literal, Sat::Literal>> encoded;
  for (const Formula& option : options) encoded.emplace_back(proposer.encode(option), refuter.encode(option));

  for (std::size_t tried = 0; proposer.solve(); ++tried) {
    if (tried == max_subsets_tried) {
      throw LimitError(fmt::format("matching {} passed the limit of {} subsets of outputs",
                                   to_short_text(atom), max_subsets_tried));
    }
    std::vector<Sat::Literal> subset;
    for (const auto& [proposed, refuted] : encoded) {
      if (proposer.is_true(proposed)) subset.push_back(refuted);
    }
    if (!refuter.solve(subset)) return true;
    std::vector<Sat::Literal> something_else;
    for (const auto& [proposed, refuted] : encoded) {
      if (!refuter.is_true(refuted)) something_else.push_back(proposed);
    }
    proposer.add_clause(something_else);
  }
  return false;
}

}  // namespace goalflow::logic
