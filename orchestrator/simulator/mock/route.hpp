// Telling from a request which URL template it was built from.
#pragma once

#include <compare>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::orchestrator {

/// The method, path and fixed query parameters of a URL template. Its origin, or the setting that stands for
/// it, is ignored; as that may end in a path of its own, a request's path may have any prefix.
class Route {
 public:
  /// How well a request fits. Greater is better.
  struct Fit {
    /// The prefix ends in the route's name.
    bool named = false;
    /// The segments of the request's path that the template accounts for.
    std::size_t segments = 0;
    /// The bytes of path and query that no placeholder stands for.
    std::size_t fixed_bytes = 0;

    auto operator<=>(const Fit&) const = default;
  };

  /// A request's `/path?query`, decoded once for all the routes that it is held against.
  struct Target {
    explicit Target(std::string_view url);

    std::vector<std::string> segments;
    std::vector<std::string> query;
  };

  Route(std::string name, std::string method, std::string_view url_template);

  /// Nothing when the request cannot have come from the template.
  std::optional<Fit> fit(std::string_view method, const Target& target) const;

  /// As in `GET /pets/*`. Routes with the same text take the same requests.
  std::string text() const;

 private:
  std::string name_;
  std::string method_;
  std::vector<std::string> segments_;
  std::vector<std::string> query_;
};

}  // namespace goalflow::orchestrator
