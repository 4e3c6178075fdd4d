// Workflows as people read them. None of these forms is read back.
#pragma once

#include <string>

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// The declarations, then the procedures and the main activity in an indented procedural notation.
std::string write_text(const Workflow& workflow);

/// A Mermaid flowchart of the goals, their rules, and the actions and services that each rule may use.
std::string write_mermaid(const Workflow& workflow);

/// The same picture for Graphviz.
std::string write_dot(const Workflow& workflow);

}  // namespace goalflow::workflows
