// Plans as people read them, made from their JSON.
#pragma once

#include <span>
#include <string>

#include "logic/term.hpp"

namespace goalflow::orchestrator::cli {

/// A line for each step. Actions and calls are numbered from 1 if `is_numbered`.
std::string steps_text(std::span<const logic::Term> steps, bool is_numbered, bool colour);

/// Each plan under its number.
std::string plans_text(std::span<const logic::Term> plans, bool colour);

/// Each offer with its plans, after an empty line.
std::string offers_text(std::span<const logic::Term> offers, bool colour);

}  // namespace goalflow::orchestrator::cli
