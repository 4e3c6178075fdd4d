// Writing the body of a request.
#pragma once

#include <optional>
#include <string>

#include "services/wire/filler.hpp"

namespace goalflow::services {

struct Payload {
  std::string content_type;
  std::string bytes;
};

/// The body in its format; nothing when its value is `null`. Throws ValueError when the value does not fit
/// the format.
std::optional<Payload> write_body(const Body& body, Filler& filler);

}  // namespace goalflow::services
