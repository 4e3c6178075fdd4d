#include "orchestrator/http/client.hpp"

#include <fmt/core.h>

#include <utility>

#include "orchestrator/http/pool.hpp"
#include "orchestrator/http/redirect.hpp"
#include "orchestrator/http/writer.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::http {

class Client::State : public std::enable_shared_from_this<State> {
 public:
  State(EventLoop& loop, ClientOptions options, TlsContext tls)
      : loop_(loop),
        options_(std::move(options)),
        pool_(loop, options_, std::move(tls), [this](Call call, std::expected<Response, Failure> result) {
          on_result(std::move(call), std::move(result));
        }) {}

  void send(Call call) {
    auto url = parse_url(call.request.url);
    std::optional<std::string> fault = header_fault(call.request.headers);
    if (!services::is_token(call.request.method) || call.request.method == "CONNECT")
      fault = "the method cannot be used";
    if (!url) fault = "the address cannot be used: " + url.error();
    if (fault) return refuse(std::move(call), {Failure::Kind::bad_request, std::move(*fault)});
    call.url = std::move(*url);
    submit(std::move(call));
  }

 private:
  void submit(Call call) {
    auto proxy = proxy_for(options_.proxies, call.url);
    if (!proxy) return refuse(std::move(call), {Failure::Kind::proxy, std::move(proxy.error())});
    if (const Gate& gate = call.options.gate) {
      const Url& url = call.url;
      if (auto why = gate({url.host, url.port, Address::of_host(url.host), proxy->has_value()})) {
        return refuse(std::move(call), {Failure::Kind::refused, std::move(*why)});
      }
    }
    pool_.submit(std::move(call), std::move(*proxy));
  }

  /// Fails the call from the loop, so that no callback runs inside `send`.
  void refuse(Call call, Failure failure) {
    loop_.post([alive = weak_from_this(), refused = std::move(call), why = std::move(failure)]() mutable {
      if (!alive.expired()) fail(refused, std::move(why));
    });
  }

  static void fail(Call& call, Failure failure) {
    if (call.redirects > 0) {
      failure.may_have_arrived = true;
      if (failure.kind == Failure::Kind::refused) failure.message.insert(0, "a redirect was not followed: ");
    }
    call.done(std::unexpected(std::move(failure)));
  }

  void on_result(Call call, std::expected<Response, Failure> result) {
    if (!result) return fail(call, std::move(result.error()));
    if (!is_redirect(*result)) return call.done(Received{std::move(*result), call.method_changed});
    auto followed = follow_redirect(call, *result, options_.max_redirects);
    if (followed) return submit(std::move(call));
    fail(call,
         {Failure::Kind::redirect,
          fmt::format("the redirect from {} was not followed: {}", call.url.authority(), followed.error()),
          true});
  }

  EventLoop& loop_;
  const ClientOptions options_;
  Pool pool_;
};

std::expected<Client, std::string> Client::create(EventLoop& loop, ClientOptions options) {
  if (options.max_connections_per_host == 0 || options.max_calls_in_flight == 0) {
    return std::unexpected("the limits on connections and on calls in flight must be at least 1");
  }
  TlsContext tls;
  if (!options.tls.ca_file.empty() || options.tls.identity) {
    auto context = client_context(options.tls);
    if (!context) return std::unexpected(std::move(context.error()));
    tls = std::move(*context);
  }
  return Client(std::make_shared<State>(loop, std::move(options), std::move(tls)));
}

Client::Client(std::shared_ptr<State> state) : state_(std::move(state)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

void Client::send(Request request, CallOptions options, std::move_only_function<void(Result)> done) {
  state_->send({.request = std::move(request), .options = std::move(options), .done = std::move(done)});
}

}  // namespace goalflow::orchestrator::http
