// What a search knows of a service, and of a request for one.
#pragma once

#include <string>
#include <vector>

#include "services/owls/library.hpp"
#include "services/ranking/taxonomy.hpp"
#include "services/service.hpp"

namespace goalflow::services::ranking {

/// Holds nothing that comes from a path or from a document's address.
struct Profile {
  /// Its name, its description, and the names of its types without their prefixes.
  std::string text;
  /// The name of each parameter's type, repeats included.
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  /// The predicate of each literal that it brings about besides, after a `~` if it is negated.
  std::vector<std::string> effects;
};

/// The types are the predicates that it takes, and that it tells or achieves.
Profile profile_of(const Service& service);

/// The types are the predicates of `info` and of `goal`.
Profile profile_of(const logic::Goal& goal, const logic::Formula& info);

/// For a service of `library`. Adds all that stands above its classes to `taxonomy`.
Profile profile_of(const owls::DescribedService& described, const owls::Library& library, Taxonomy& taxonomy);

}  // namespace goalflow::services::ranking
