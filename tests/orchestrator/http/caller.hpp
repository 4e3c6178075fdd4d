// A client that tests can call and wait for.
#pragma once

#include <optional>
#include <utility>

#include "orchestrator/http/client.hpp"
#include "tests/orchestrator/http/loopback.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {

/// A loop and a client on it.
struct Caller {
  explicit Caller(http::ClientOptions options = {}) { configure(std::move(options)); }

  void configure(http::ClientOptions options) {
    client = http::Client::create(loop, std::move(options)).value();
  }

  http::Result call(http::Request request, http::CallOptions options = {}) {
    std::optional<http::Result> result;
    client->send(std::move(request), std::move(options),
                 [&](http::Result done) { result = std::move(done); });
    REQUIRE(!result);
    run_until(loop, [&] { return result.has_value(); });
    return std::move(*result);
  }

  /// Makes a call that must get a response.
  http::Received response(http::Request request, http::CallOptions options = {}) {
    http::Result result = call(std::move(request), std::move(options));
    if (!result) FAIL(result.error().message);
    return std::move(*result);
  }

  /// Makes a call that must fail.
  http::Failure failure(http::Request request, http::CallOptions options = {}) {
    http::Result result = call(std::move(request), std::move(options));
    REQUIRE(!result.has_value());
    return std::move(result.error());
  }

  http::EventLoop loop;
  std::optional<http::Client> client;
};

}  // namespace goalflow::tests
