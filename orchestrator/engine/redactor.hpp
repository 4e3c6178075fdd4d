// Finds and hides secrets in what services send back.
#pragma once

#include <cstddef>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::orchestrator::engine {

/// What stands in place of a secret.
inline constexpr std::string_view hidden_secret = "[secret]";

/// A shorter secret is hidden only where it stands as a word of its own, and is not looked for in base64.
inline constexpr std::size_t short_secret_bytes = 6;

/// Knows a secret as it is and in base64, under up to two layers of JSON, URL or XML escapes.
class Redactor {
 public:
  /// Adds a secret, for good.
  void remember(std::string_view secret);

  /// Whether a secret occurs in `text`.
  bool finds(std::string_view text) const;

  /// `text` with each secret replaced by `hidden_secret`.
  std::string redact(std::string_view text) const;

  /// `term` with its strings, keys, numbers and names redacted, except the names that occur in `vocabulary`.
  logic::Term redact(const logic::Term& term, std::span<const logic::Term> vocabulary = {}) const;

 private:
  struct Span {
    std::size_t begin;
    std::size_t end;
  };
  std::vector<Span> occurrences(std::string_view text, int layers) const;

  std::set<std::string, std::less<>> secrets_;
  std::set<std::string, std::less<>> spellings_;
};

}  // namespace goalflow::orchestrator::engine
