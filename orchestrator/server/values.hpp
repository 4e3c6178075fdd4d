// Reading and writing the small values of the API.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "logic/evaluate.hpp"
#include "logic/list_of.hpp"
#include "services/json_terms.hpp"

namespace goalflow::orchestrator::server {

/// The request is at fault. It is answered with this status, and `what()` as the detail.
class Refusal : public std::runtime_error {
 public:
  explicit Refusal(const std::string& detail, int status = 400)
      : std::runtime_error(detail), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

/// Any bytes of a user's, shortened and in quotes, for a message.
std::string in_quotes(std::string_view text);

/// Throws Refusal, saying that `word` is an unknown `what` and which are known, unless it is one of `known`.
void require_known(std::string_view what, std::string_view word, std::span<const std::string> known);

/// Decimal digits only. Throws Refusal, which calls the value `what`, unless it is within the bounds.
std::uint64_t read_number(std::string_view what, std::string_view text, std::uint64_t least = 0,
                          std::uint64_t most = UINT64_MAX);

/// A duration as the language spells it, or `0`.
std::optional<logic::Duration> parse_duration(std::string_view text);

using logic::list_of;
using services::json_number;
using services::json_string;
using services::json_time;

}  // namespace goalflow::orchestrator::server
