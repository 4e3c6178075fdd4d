// Writing a file whole or not at all.
#pragma once

#include <filesystem>
#include <string_view>

namespace goalflow::orchestrator::cli {

/// Replaces the file that `path` leads to in one step, keeping its permissions. A device or a pipe is just
/// written to. Throws InputError when the path cannot name a file, and else std::system_error.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace goalflow::orchestrator::cli
