// Telling which configurations have the same future.
#pragma once

#include <string>
#include <unordered_map>

#include "orchestrator/simulator/explore/relevance.hpp"
#include "orchestrator/simulator/explore/stepper.hpp"

namespace goalflow::orchestrator::exploration {

class Keys {
 public:
  /// Both must outlive this.
  Keys(const workflows::Workflow& workflow, Relevance& relevance)
      : workflow_(workflow), relevance_(relevance) {}

  /// Equal only for configurations, of one Stepper, that go on alike. Of numbers that name things only the
  /// order counts, of times only the distance from now, and of the rest only what may yet be read.
  std::string of(const Configuration& configuration);

 private:
  class Writer;

  const workflows::Workflow& workflow_;
  Relevance& relevance_;
  std::unordered_map<logic::Term, std::size_t> terms_;
};

}  // namespace goalflow::orchestrator::exploration
