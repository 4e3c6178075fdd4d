// The services of a catalog, found by the atoms of their outputs.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <vector>

#include "services/call.hpp"
#include "services/service.hpp"

namespace goalflow::services {

class OutputIndex {
 public:
  /// Where in a formula an atom stands: under an even or an odd number of negations, or both.
  enum class Polarity : std::uint8_t { positive = 1, negative = 2, both = 3 };

  /// `index` is higher than any before.
  void add(ServiceIndex index, const Service& service);

  /// Appends the services with an output that could hold `atom`, or an instance of it, with `polarity`.
  void find(const logic::Term& atom, Polarity polarity, std::vector<ServiceIndex>& found) const;

 private:
  struct Offer {
    ServiceIndex service = 0;
    Polarity polarity = Polarity::both;
  };

  void add(const logic::Formula& formula, Offer offer);

  /// By a hash, so a bucket may hold a few more.
  boost::unordered_flat_map<std::size_t, std::vector<Offer>> buckets_;
};

}  // namespace goalflow::services
