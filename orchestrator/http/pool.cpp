#include "orchestrator/http/pool.hpp"

#include <algorithm>
#include <utility>

namespace goalflow::orchestrator::http {
namespace {

constexpr std::chrono::milliseconds shortest_sweep_interval{10};
constexpr int sweeps_per_idle_timeout = 4;

}  // namespace

Pool::Pool(EventLoop& loop, const ClientOptions& options, TlsContext tls, Done done)
    : loop_(loop),
      options_(options),
      tls_(std::move(tls)),
      done_(std::move(done)),
      resolver_(loop),
      sweeper_(loop) {
  sweep();
}

void Pool::submit(Call call, std::optional<Url> proxy) {
  Host& host = hosts_[call.url.origin()];
  host.proxy = std::move(proxy);
  host.waiting.push_back({std::move(call), &host, nullptr});
  admit(host);
}

void Pool::admit(Host& host) {
  if (!host.waiting.empty() && host.admitted < options_.max_connections_per_host) {
    ++host.admitted;
    ready_.splice(ready_.end(), host.waiting, host.waiting.begin());
  }
  while (!ready_.empty() && in_flight_.size() < options_.max_calls_in_flight) {
    const auto turn = ready_.begin();
    in_flight_.splice(in_flight_.end(), ready_, turn);
    turn->connection = idle_connection(*turn->host, turn->call.options.gate);
    if (!turn->connection) turn->connection = new_connection(*turn);
    if (!turn->call.deadline) turn->call.deadline = from_now(turn->call.options.timeout);
    start(turn);
  }
}

std::unique_ptr<Connection> Pool::idle_connection(Host& host, const Gate& gate) {
  while (!host.idle.empty()) {
    Idle newest = std::move(host.idle.back());
    host.idle.pop_back();
    if (Clock::now() < newest.until && newest.connection->passes(gate)) return std::move(newest.connection);
  }
  return nullptr;
}

std::unique_ptr<Connection> Pool::new_connection(const Turn& turn) {
  // Loading the system's authorities takes long enough to notice in a short run.
  if (turn.call.url.secure && !tls_) tls_ = client_context({}).value();
  return std::make_unique<Connection>(loop_, resolver_, turn.call.url, turn.host->proxy, tls_,
                                      MessageLimits{options_.max_head_bytes, options_.max_body_bytes});
}

void Pool::start(Turns::iterator turn) {
  turn->connection->exchange(
      turn->call.request, turn->call.url, turn->call.options.gate, turn->call.options.permit,
      *turn->call.deadline,
      [this, turn](std::expected<Response, Failure> result) { finish(turn, std::move(result)); });
}

void Pool::finish(Turns::iterator turn, std::expected<Response, Failure> result) {
  if (!result) {
    Call& call = turn->call;
    const bool repeatable = call.options.repeatable || is_idempotent(call.request.method);
    const bool arrived = result.error().may_have_arrived;
    turn->may_have_arrived = result.error().may_have_arrived = turn->may_have_arrived || arrived;
    if (turn->connection->was_stale() && (repeatable || !arrived)) {
      turn->connection = new_connection(*turn);
      return start(turn);
    }
  }
  Host& host = *turn->host;
  if (turn->connection->is_reusable()) {
    host.idle.push_back({std::move(turn->connection), from_now(options_.idle_timeout)});
  }
  Call call = std::move(turn->call);
  in_flight_.erase(turn);
  --host.admitted;
  admit(host);
  done_(std::move(call), std::move(result));
}

void Pool::sweep() {
  const Clock::time_point now = Clock::now();
  for (auto& [origin, host] : hosts_) {
    while (!host.idle.empty() && host.idle.front().until <= now) host.idle.pop_front();
  }
  std::erase_if(hosts_,
                [](const auto& entry) { return entry.second.admitted == 0 && entry.second.idle.empty(); });
  sweeper_.after(std::max(options_.idle_timeout / sweeps_per_idle_timeout, shortest_sweep_interval),
                 [this] { sweep(); });
}

}  // namespace goalflow::orchestrator::http
