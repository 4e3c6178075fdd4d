#include "workflows/preference.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "logic/formula.hpp"
#include "logic/number.hpp"
#include "services/exactness.hpp"

namespace goalflow::workflows {
namespace {

using logic::Term;

bool is_cheaper(const std::optional<Term>& a, const std::optional<Term>& b) {
  return a && (!b || std::is_lt(logic::compare_numbers(*a, *b)));
}

/// Laplace's rule of succession, so a service that was never called stands at one half.
double reliability_of(const services::Service& service, const Observations& observations) {
  const auto found = observations.find(service.name);
  const Observed seen = found == observations.end() ? Observed() : found->second;
  return (static_cast<double>(seen.accepted) + 1) / (static_cast<double>(seen.calls) + 2);
}

template <typename Better, typename Score>
void keep_best(std::vector<Match>& matches, const Better& is_better, const Score& score_of) {
  std::vector<Match> kept;
  std::invoke_result_t<Score, const Match&> best{};
  for (Match& match : matches) {
    auto score = score_of(match);
    if (!kept.empty() && is_better(best, score)) continue;
    if (is_better(score, best)) kept.clear();
    best = std::move(score);
    kept.push_back(std::move(match));
  }
  matches = std::move(kept);
}

}  // namespace

std::string_view name_of(Preference preference) {
  return preference_names.at(std::to_underlying(preference));
}

void add_preference(std::vector<Preference>& preferences, std::string_view name,
                    const logic::Location& where) {
  const auto position = std::ranges::find(preference_names, name) - preference_names.begin();
  if (position == std::ssize(preference_names)) {
    throw logic::InputError(where, fmt::format("'{}' is not a preference", logic::abbreviate(name)),
                            "use degree, cost or reliability");
  }
  const auto preference = static_cast<Preference>(position);
  if (std::ranges::count(preferences, preference) > 0)
    throw logic::InputError(where, fmt::format("'{}' is preferred twice", name));
  preferences.push_back(preference);
}

bool prefers_reliability(const Declarations& declarations) {
  return std::ranges::count(declarations.preferences, Preference::reliability) > 0;
}

void observe(const Declarations& declarations, const services::Service& service, bool was_accepted,
             Observations& observations) {
  if (!prefers_reliability(declarations)) return;
  Observed& seen = observations[service.name];
  ++seen.calls;
  if (was_accepted) ++seen.accepted;
}

void keep_preferred(std::vector<Match>& matches, const Declarations& declarations,
                    const Observations& observations, logic::Time now) {
  for (const Preference preference : declarations.preferences) {
    if (matches.size() < 2) return;
    switch (preference) {
      case Preference::degree:
        keep_best(matches, std::greater(), [&](const Match& match) {
          return services::gives_exactly(*match.service, match.call.bindings,
                                         logic::atom_of(*match.call.goal), *declarations.theory, now);
        });
        break;
      case Preference::cost:
        keep_best(matches, is_cheaper, [](const Match& match) { return match.service->cost; });
        break;
      case Preference::reliability:
        keep_best(matches, std::greater(),
                  [&](const Match& match) { return reliability_of(*match.service, observations); });
        break;
    }
  }
}

}  // namespace goalflow::workflows
