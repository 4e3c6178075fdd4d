#include "orchestrator/durable/matches.hpp"

#include <fmt/format.h>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/durable/refused.hpp"
#include "services/ranking/order.hpp"

namespace goalflow::orchestrator::durable {
namespace {

namespace ranking = services::ranking;
using logic::Term;

std::string reason_for_match(const services::Service& service, ranking::Degree degree,
                             const logic::Goal& goal, const logic::Formula& input) {
  std::vector<std::string> outputs;
  outputs.reserve(service.outputs().size());
  for (const logic::Formula& output : service.outputs()) outputs.push_back(logic::to_short_text(output));
  std::string reason =
      fmt::format("it {} {}, which {} {}", service.tells.empty() ? "achieves" : "tells",
                  fmt::join(outputs, ", "), degree == ranking::Degree::exact ? "gives exactly" : "entails",
                  logic::to_short_text(logic::atom_of(goal)));
  if (!input.is_true()) reason += ", and it takes " + logic::to_short_text(input);
  return reason;
}

}  // namespace

Term explain_matches(const Registry& registry, const logic::Goal& goal, const logic::Formula& input) {
  const logic::Theory no_laws;
  std::vector<ranking::Profile> profiles;
  std::vector<ranking::Verdict> verdicts;
  profiles.reserve(registry.entries().size());
  verdicts.reserve(registry.entries().size());
  try {
    for (const auto& entry : registry.entries()) {
      profiles.push_back(ranking::profile_of(entry->service()));
      verdicts.push_back(ranking::judge(entry->service(), no_laws, input, goal));
    }
  } catch (const logic::LimitError& limit) {
    throw Refused(Problem::Kind::invalid, limit.what());
  }

  std::vector<Term> matches;
  std::vector<Term> others;
  for (const auto& [index, score] : rank(ranking::profile_of(goal, input), profiles, verdicts,
                                         ranking::Taxonomy(), ranking::Order::by_degree)) {
    const services::Service& service = registry.entries()[index]->service();
    const auto& [degree, failure] = verdicts[index];
    const Term name = Term::string(service.name);
    if (failure) {
      others.push_back(Term::object({{"service", name}, {"reason", Term::string(failure->reason)}}));
      continue;
    }
    matches.push_back(
        Term::object({{"service", name},
                      {"degree", Term::string(std::string(name_of(degree)))},
                      {"score", Term::number(fmt::format("{:.6f}", score))},
                      {"reason", Term::string(reason_for_match(service, degree, goal, input))}}));
  }
  return Term::object(
      {{"matches", Term::list(std::move(matches))}, {"others", Term::list(std::move(others))}});
}

}  // namespace goalflow::orchestrator::durable
