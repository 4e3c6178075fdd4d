// Choosing among the services that match a call, by what the orchestration prefers.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "workflows/executor.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// In the order of the enumeration.
inline constexpr auto preference_names = std::to_array<std::string_view>({"degree", "cost", "reliability"});

std::string_view name_of(Preference preference);

/// Appends the preference called `name`. Throws InputError at `where` if there is none, or it is there
/// already.
void add_preference(std::vector<Preference>& preferences, std::string_view name,
                    const logic::Location& where);

bool prefers_reliability(const Declarations& declarations);

/// By the name of the service.
using Observations = std::map<std::string, Observed>;

/// Counts a call that has ended, if reliability is preferred.
void observe(const Declarations& declarations, const services::Service& service, bool was_accepted,
             Observations& observations);

/// A service with the call, which has a goal, that it matches.
struct Match {
  const services::Service* service = nullptr;
  services::Call call;
};

/// Leaves, in their order, the matches to which no other is preferred.
void keep_preferred(std::vector<Match>& matches, const Declarations& declarations,
                    const Observations& observations, logic::Time now);

}  // namespace goalflow::workflows
