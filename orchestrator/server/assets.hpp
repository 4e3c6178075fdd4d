// The console's files, which cmake/EmbedAssets.cmake builds into the program.
#pragma once

#include <string_view>

namespace goalflow::orchestrator::server {

/// The bytes of that file of orchestrator/console/assets/; empty if there is none.
std::string_view asset(std::string_view name);

}  // namespace goalflow::orchestrator::server
