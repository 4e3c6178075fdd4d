// Learning which options the machine takes, without paying for a detailed history.
#pragma once

#include "workflows/history.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// A history that wants no details, and is told of each option all the same.
class OptionHistory : public History {
 public:
  /// `option` is part of the machine's workflow. What a search only tries is not told.
  virtual void took(const Choose::Option& option) = 0;
};

}  // namespace goalflow::workflows
