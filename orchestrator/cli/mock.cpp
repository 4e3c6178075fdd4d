// goalflow mock
#include "orchestrator/simulator/mock/mock.hpp"

#include <fmt/format.h>

#include <csignal>

#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/network.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/http/server.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::cli {
namespace {

constexpr std::size_t logged_bytes = 120;

/// Leaves out the query, where an API key may stand.
void log(const http::Request& request, const Played& played) {
  const std::string_view path = std::string_view(request.url).substr(0, request.url.find('?'));
  remark(fmt::format("{} {}  {}\n", excerpt(request.method, logged_bytes), excerpt(path, logged_bytes),
                     excerpt(played.summary, 2 * logged_bytes)));
}

void announce(const http::Server& server, bool json) {
  if (!json) return print(fmt::format("listening on {}\n", server.url()));
  // On one line, so that a script can read it while the mock goes on.
  const auto address =
      logic::Term::object({{"url", json_text(server.url())}, {"port", json_count(server.port())}});
  print(services::to_json(address) + '\n');
}

}  // namespace

Exit mock(const MockOptions& options) {
  const http::ServerOptions address = read_address(options.listen);
  logic::Diagnostics diagnostics;
  const auto setup = read_setup(options.file, options.mappings, options.scenario, diagnostics);
  std::optional<Mock> services;
  if (setup)
    services.emplace(setup->loaded.workflow, setup->scenario, options.seed.value_or(0)).check(diagnostics);
  remark(diagnostics, !options.quiet);
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;

  http::EventLoop loop;
  loop.on_signals({SIGINT, SIGTERM}, [&](int) { loop.stop(); });
  const auto handle = [&](const http::Request& request, http::Respond respond) {
    const logic::Time now = wall_time();
    Played played = services->play(request, now);
    if (!options.quiet) log(request, played);
    if (!played.response) return;
    if (played.due <= now) return respond(*played.response);
    loop.after(played.due - now,
               [respond = std::move(respond), response = std::move(*played.response)] { respond(response); });
  };
  const auto server = http::Server::listen(loop, address, handle);
  if (!server) {
    remark_error(server.error());
    return Exit::trouble;
  }
  announce(*server, options.json);
  loop.run();
  return Exit::fine;
}

}  // namespace goalflow::orchestrator::cli
