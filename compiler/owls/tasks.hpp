// The tasks that imported composite processes offer to an orchestration.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "compiler/orch/syntax.hpp"
#include "services/owls/library.hpp"

namespace goalflow::compiler::owls {

class CompositeTasks {
 public:
  /// Compiles `composite` as the task `prefix` + its name. If it cannot be, there is a warning.
  void add(const services::owls::Library& library, const services::owls::DescribedService& composite,
           const std::string& prefix);

  /// Adds to `syntax` the rules of the tasks that it uses, directly or not. The use of one that could not be
  /// compiled is an error.
  void link(Syntax& syntax, logic::Diagnostics& diagnostics) &&;

 private:
  struct Task {
    std::vector<Rule> rules;
    std::optional<logic::Diagnostic> problem;
  };

  std::map<std::string, Task> tasks_;
};

}  // namespace goalflow::compiler::owls
