// Finds and hides secrets in what services send back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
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

/// What `forget_oldest` leaves.
inline constexpr std::size_t max_remembered_secrets = 256;
inline constexpr std::size_t max_remembered_bytes = std::size_t{1} << 20;

/// Knows a secret as it is and in base64, under up to two layers of JSON, URL or XML escapes.
class Redactor {
 public:
  /// Adds a secret, or makes it the newest.
  void remember(std::string_view secret);
  void forget(std::string_view secret);
  /// Keeps the newest secrets, within the limits.
  void forget_oldest();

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

  /// Each with the count of `remember` calls at its last mention.
  std::map<std::string, std::uint64_t, std::less<>> secrets_;
  /// Each with the number of secrets that can be spelt so.
  std::map<std::string, std::size_t, std::less<>> spellings_;
  std::uint64_t mentions_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace goalflow::orchestrator::engine
