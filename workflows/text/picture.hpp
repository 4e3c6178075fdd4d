// A workflow as a graph of who may use whom, which each picture format then draws.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// Labels are printable text, not yet escaped for any format.
struct Picture {
  struct Node {
    enum class Kind : std::uint8_t { start, procedure, option, action, service, gap, block, undo };
    Kind kind = Kind::start;
    std::vector<std::string> lines;
    /// The line of a rule, of a procedure's first rule, or of anything else's first use; 0 if there is none.
    std::uint32_t source_line = 0;
  };
  struct Edge {
    /// Positions in `nodes`.
    std::size_t from = 0;
    std::size_t to = 0;
    std::string label;
    /// The service is not named, but matches.
    bool discovered = false;
  };

  std::vector<Node> nodes;
  std::vector<Edge> edges;
};

/// Has every procedure, and the actions and services that some activity may use. A `gap` stands for a call
/// that no service is known to match. A step's `undo` stands beside the step, and a service's hangs from the
/// service. A `block` is a transaction, a lookahead, an `achieve`, a `repeat` or a `prepare`.
Picture picture_of(const Workflow& workflow);

}  // namespace goalflow::workflows
