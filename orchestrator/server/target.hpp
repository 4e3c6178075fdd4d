// The path and query of a request.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "logic/evaluate.hpp"

namespace goalflow::orchestrator::server {

/// The target without its query.
inline std::string_view path_of(std::string_view target) { return target.substr(0, target.find('?')); }

/// The segments of a path, which begins with a slash, as they are written.
std::vector<std::string_view> segments_of(std::string_view path);

/// Whether the segment is a `{name}` of a route's path.
inline bool is_placeholder(std::string_view segment) { return segment.starts_with('{'); }

/// The decoded values of a request's placeholders and query parameters. Each function may throw Refusal.
class Arguments {
 public:
  /// The path of `target` fits `pattern`. Its query may have each of `parameters` once, and no others.
  Arguments(std::string_view target, std::string_view pattern, const std::vector<std::string>& parameters);

  /// Empty if it was left out.
  std::string text(std::string_view name) const;

  std::optional<std::uint64_t> number(std::string_view name, std::uint64_t least = 0,
                                      std::uint64_t most = UINT64_MAX) const;

  /// The value of `wait`, by default none.
  logic::Duration wait() const;

  /// The value of `limit`, or its default.
  std::size_t page_size() const;

 private:
  std::vector<std::pair<std::string, std::string>> values_;
};

}  // namespace goalflow::orchestrator::server
