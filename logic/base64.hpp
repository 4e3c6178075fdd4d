// Base64 (RFC 4648).
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace goalflow::logic {

/// With padding.
std::string to_base64(std::string_view bytes);

/// Reads either alphabet, padded or not. Nothing on any other text.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace goalflow::logic
