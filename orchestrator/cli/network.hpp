// Reading the flags that say where to listen and how to call. Each function throws InputError.
#pragma once

#include <string_view>

#include "orchestrator/cli/commands.hpp"
#include "orchestrator/engine/settings.hpp"
#include "orchestrator/http/server.hpp"

namespace goalflow::orchestrator::cli {

/// The host and port of `--listen`. An empty host is 127.0.0.1.
http::ServerOptions read_address(std::string_view address);

engine::SettingSources read_sources(const CallOptions& options);

http::TlsOptions read_client_tls(const CallOptions& options);

}  // namespace goalflow::orchestrator::cli
