#include "services/ranking/verdict.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/exactness.hpp"
#include "services/matching.hpp"

namespace goalflow::services::ranking {

namespace {

/// How well the best of `offered` stands in for `wanted`.
Degree degree_of(std::span<const std::string> offered, const std::string& wanted, const Taxonomy& taxonomy) {
  Degree best = Degree::none;
  for (const std::string& type : offered) {
    if (const auto steps = taxonomy.steps(type, wanted)) {
      best = std::max(best, *steps == 0 ? Degree::exact : Degree::plug_in);
    } else if (taxonomy.steps(wanted, type)) {
      best = std::max(best, Degree::subsumes);
    }
  }
  return best;
}

Verdict miss(std::string_view condition, std::string_view reason, const std::string& name) {
  return {Degree::none, Failure{condition, std::string(reason) + logic::abbreviate(name)}};
}

}  // namespace

std::string_view name_of(Degree degree) {
  constexpr auto names = std::to_array<std::string_view>({"none", "subsumes", "plug-in", "exact"});
  return names.at(std::to_underlying(degree));
}

Verdict judge(const Service& service, const logic::Theory& theory, const logic::Formula& info,
              const logic::Goal& goal) {
  const logic::Term& wanted = logic::atom_of(goal);
  const auto bindings = match_description(service, theory, info, goal);
  if (bindings) {
    return {gives_exactly(service, *bindings, wanted, theory, {}) ? Degree::exact : Degree::plug_in};
  }
  const Mismatch& mismatch = bindings.error();
  if (mismatch.kind != Mismatch::Kind::outputs) {
    return {Degree::none,
            Failure{mismatch.kind == Mismatch::Kind::input ? "input" : "sort", describe(mismatch)}};
  }
  Verdict verdict{Degree::none, Failure{"output", describe(mismatch)}};
  const auto general = std::ranges::find_if(service.outputs(), [&](const logic::Formula& output) {
    return logic::is_atom(output) && output.is_ground() && theory.entails(wanted, output);
  });
  if (general != service.outputs().end()) {
    verdict.degree = Degree::subsumes;
    verdict.failure->reason += ", only the more general " + logic::to_short_text(*general);
  }
  return verdict;
}

Verdict judge(const Profile& service, const Profile& request, const Taxonomy& taxonomy) {
  Degree degree = Degree::exact;
  for (const std::string& wanted : request.outputs) {
    degree = std::min(degree, degree_of(service.outputs, wanted, taxonomy));
    if (degree == Degree::none) return miss("output", "it does not give ", wanted);
  }
  for (const std::string& taken : service.inputs) {
    const Degree given = degree_of(request.inputs, taken, taxonomy);
    if (given < Degree::plug_in) return miss("input", "the request has no input for ", taken);
    degree = std::min(degree, given);
  }
  for (const std::string& effect : request.effects) {
    const auto has_effect = [&](const auto& names) {
      return std::ranges::find(names, effect) != names.end();
    };
    if (!has_effect(service.effects) && !has_effect(service.outputs))
      return miss("effect", "it does not bring about ", effect);
  }
  const auto is_taken = [&](const std::string& input) {
    return degree_of(service.inputs, input, taxonomy) == Degree::exact;
  };
  return {std::ranges::all_of(request.inputs, is_taken) ? degree : std::min(degree, Degree::plug_in)};
}

}  // namespace goalflow::services::ranking
