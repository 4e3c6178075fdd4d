#include "logic/support.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/consistency.hpp"
#include "logic/formula.hpp"
#include "logic/sat.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {

bool some_subset_entails(std::span<const Formula> options, const Term& atom, const Theory& theory) {
  if (std::ranges::find(options, atom) != options.end()) return theory.allows(atom);
  if (theory.laws_about(atom).empty() && std::ranges::all_of(options, is_literal)) return false;
  const Formula everything = Term::make(Kind::conjunction, {options.begin(), options.end()});
  if (theory.allows(everything)) return theory.entails(everything, atom);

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
