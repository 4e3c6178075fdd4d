// Errors and warnings about what users wrote.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "logic/text/source.hpp"

namespace goalflow::logic {

/// A place in a source. Empty for what has no place.
struct Location {
  std::shared_ptr<const Source> source;
  std::size_t offset = 0;

  /// Counted from 1; 0 when empty.
  std::uint32_t line() const { return source ? static_cast<std::uint32_t>(source->line_of(offset)) : 0; }
};

enum class Severity : std::uint8_t { warning, error };

struct Diagnostic {
  Severity severity = Severity::error;
  Location location;
  std::string message;
  std::string hint;  ///< what to do about it; may be empty
};

/// `file:line:column: error: message`, then the line (a window of it when long), a caret and the hint, each
/// ending in a newline. Control characters are shown as escapes.
std::string render(const Diagnostic& diagnostic, bool colour = false);

/// Bad input. `what()` is the rendered diagnostic.
class InputError : public std::runtime_error {
 public:
  InputError(Location location, std::string message, std::string hint = {});
  explicit InputError(Diagnostic diagnostic);
  const Diagnostic& diagnostic() const { return *diagnostic_; }

 private:
  std::shared_ptr<const Diagnostic> diagnostic_;
};

/// One run reports at most this many errors, and as many warnings.
inline constexpr std::size_t max_diagnostics = 100;

/// Collects the findings of one run. A repeat of the same message at the same place is dropped.
class Diagnostics {
 public:
  void add(Diagnostic diagnostic);
  void error(Location location, std::string message, std::string hint = {});
  void warning(Location location, std::string message, std::string hint = {});

  bool has_errors() const { return errors_ > 0; }
  /// The counts include those past `max_diagnostics`.
  std::size_t errors() const { return errors_; }
  std::size_t warnings() const { return warnings_; }
  /// By file in order of first mention, then by position.
  std::vector<Diagnostic> sorted() const;

 private:
  std::vector<Diagnostic> kept_;
  std::size_t errors_ = 0;
  std::size_t warnings_ = 0;
};

/// The hint "did you mean 'x'?" for the nearest of `known`; empty when none is near.
std::string did_you_mean(std::string_view word, std::span<const std::string> known,
                         std::size_t max_edits = 3);

/// `text` cut to about `limit` bytes at a character boundary, with "…" if it was cut. For quoting in
/// messages.
std::string abbreviate(std::string_view text, std::size_t limit = 80);

/// `text` with control characters and bytes that are not UTF-8 as escapes, so that a terminal shows it as
/// text.
std::string printable(std::string_view text);

}  // namespace goalflow::logic
