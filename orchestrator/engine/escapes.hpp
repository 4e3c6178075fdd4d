// Undoes the escapes that a service may put on text that it echoes.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::orchestrator::engine {

/// The characters that begin an escape: in JSON and program text, in URLs, and in XML and HTML.
inline constexpr std::string_view escape_leads = "\\%&";

/// `text` with each escape that begins with `lead` undone. If given, `offsets` receives the place in `text`
/// of each byte of the result, and then the size of `text`.
std::string unescape(std::string_view text, char lead, std::vector<std::size_t>* offsets = nullptr);

}  // namespace goalflow::orchestrator::engine
