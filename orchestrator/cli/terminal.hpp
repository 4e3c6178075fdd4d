// The program's streams and exit statuses.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

#include "logic/text/diagnostic.hpp"

namespace goalflow::orchestrator::cli {

/// The exit status, from best to worst.
enum class Exit : std::uint8_t { fine = 0, not_achieved = 1, bad_input = 2, trouble = 3 };

enum class Style : std::uint8_t { plain, good, bad, doubtful, faint, strong };

/// `text` in `style` if `colour` is set.
std::string paint(std::string_view text, Style style, bool colour);

/// Text of any origin, fit for a terminal and cut to about `limit` bytes.
std::string excerpt(std::string_view text, std::size_t limit);

/// As in "1 error" and "2 errors".
std::string counted(std::size_t count, std::string_view noun);

/// Whether the stream is a terminal that takes colour, and `NO_COLOR` is not set.
bool output_has_colour();
bool errors_have_colour();

/// Writes all of `text`. Returns 0, or the `errno` that stopped it.
int write_all(int descriptor, std::string_view text);

/// Whoever read standard output has gone.
class ClosedOutput : public std::runtime_error {
 public:
  ClosedOutput() : std::runtime_error("standard output is closed") {}
};

/// Writes a result to standard output. Throws ClosedOutput, or std::system_error.
void print(std::string_view text);

/// Writes to standard error, if it can: a run must not stop because nobody watches.
void remark(std::string_view text);

/// If standard error is a terminal, shows `line`, which is ASCII, until anything else is written. Any thread
/// may call this.
void show_status(std::string_view line);

/// Writes `goalflow: error: message`, or the diagnostic with its place.
void remark_error(std::string_view message);
void remark(const logic::Diagnostic& diagnostic);

/// Writes the errors, and the warnings too if they are wanted, and says how many were left out.
void remark(const logic::Diagnostics& diagnostics, bool warnings);

}  // namespace goalflow::orchestrator::cli
