// The end of a run, as people and programs read it.
#pragma once

#include <span>
#include <string>

#include "orchestrator/cli/terminal.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::cli {

/// A few lines, however long the run was: the status followed by `aside`, then goals, calls, actions, beliefs
/// and output.
std::string summary_of(const workflows::Result& result, std::string_view aside, bool colour);

/// The same for an instance as a server shows it.
std::string summary_of_instance(const logic::Term& instance, bool colour);

/// How a status is shown.
Style style_of(std::string_view status);

/// A member of a JSON object as plain text, and the items of one. Both are empty if it is missing or `null`.
std::string text_of(const logic::Term& object, std::string_view key);
std::span<const logic::Term> items_of(const logic::Term& object, std::string_view key);

logic::Term with_member(const logic::Term& object, std::string key, logic::Term value);

/// A JSON string for any bytes, such as a file's name. What is not UTF-8 is escaped.
logic::Term json_text(const std::string& bytes);
/// A JSON number.
logic::Term json_count(std::uint64_t count);

/// Prints one JSON value on standard output.
void print_json(const logic::Term& value);

/// Prints the result as JSON or as a summary, and its error on standard error. Returns the exit status.
/// `offers` is the list of those that are open, or `null`.
Exit print_result(const workflows::Result& result, std::string_view aside, bool json,
                  const logic::Term& offers);

}  // namespace goalflow::orchestrator::cli
