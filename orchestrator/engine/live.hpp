// Runs one instance against live services.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "orchestrator/engine/settings.hpp"
#include "orchestrator/http/client.hpp"
#include "orchestrator/lookahead/searching.hpp"
#include "services/catalog.hpp"
#include "workflows/executor.hpp"

namespace goalflow::orchestrator::engine {

/// What a live run takes from its surroundings.
struct LiveOptions {
  SettingSources sources;
  /// TLS files and limits. Unless it names a proxy, the proxy variables of `sources.environment` apply.
  http::ClientOptions client;
  /// Whether SIGINT and SIGTERM end the run. A program that has its own handlers turns this off.
  bool stop_on_signals = true;
  /// While this holds, the first signal cancels the instance instead, and so does awaiting a belief or an
  /// approval with nothing else to do. The run goes on with the undo.
  std::function<bool()> has_open_transaction = [] { return false; };
  /// Told before such a cancel whether a signal is its cause.
  std::function<void(bool by_signal)> on_cancel = [](bool /*by_signal*/) {};
  SearchSettings search;
  /// Answers an offer, or leaves it open. It is called on another thread, for one offer at a time, and may
  /// block until it is asked to stop. What it throws ends the run.
  std::function<std::optional<workflows::Approved>(const workflows::Offer&, const std::stop_token&)> decide;
  /// Whether the instance still waits for the answer to an offer.
  std::function<bool(workflows::WaitId)> is_offer_open = [](workflows::WaitId /*offer*/) { return true; };
};

/// Sets the members of `options` that ask about the state of an instance. `state` must outlive them.
void observe(const workflows::State& state, LiveOptions& options);

/// Why a live run returned.
struct LiveEnd {
  enum class Kind : std::uint8_t {
    ended,        ///< the instance was achieved, has failed or is cancelled
    stalled,      ///< nothing is under way: it needs attention, or awaits a belief or an approval
    interrupted,  ///< by `signal`
  };
  Kind kind = Kind::ended;
  /// The last that came, also if it only cancelled the instance.
  int signal = 0;
  /// The labels of the calls left in flight, which may yet be carried out.
  std::vector<logic::Term> unanswered;
};

/// Reports, before anything is sent, each service with no address or an unusable one, each `${NAME}` that is
/// not set and a secrets folder that is missing, as errors; and each secret that is not set yet, as a
/// warning.
void check_live(const services::Catalog& catalog, const LiveOptions& options,
                logic::Diagnostics& diagnostics);

/// Starts `executor` and carries out its commands until nothing more can happen. Throws InputError, before
/// the start, when `options.client` cannot be used.
LiveEnd run_live(workflows::Executor& executor, const services::Catalog& catalog,
                 const workflows::Start& start, const LiveOptions& options = {});

}  // namespace goalflow::orchestrator::engine
