// One request, from its arrival to its response.
#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "orchestrator/server/api.hpp"
#include "orchestrator/server/routes.hpp"
#include "orchestrator/server/target.hpp"
#include "orchestrator/server/values.hpp"

namespace goalflow::orchestrator::server {

/// Lives for as long as the callbacks that it makes, and holds its shares of the quotas until then.
class Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(Api& api, const Route& route, http::Request request, http::Respond respond);

  /// Reads the target and finds room for the request, or throws Refusal.
  void open();

  Api& api() const { return api_; }
  durable::Engine& engine() const { return api_.engine; }
  const Arguments& arguments() const { return *arguments_; }
  const http::Headers& headers() const { return request_.headers; }
  const http::Respond& client() const { return respond_; }
  bool has_large_body() const { return body_share_.size() > 0; }
  std::string take_body() { return std::move(request_.body); }

  /// Takes a place among the `what` that `quota` counts, or throws Refusal.
  void take_place(const http::Quota& quota, std::string_view what);

  /// Whether to go on waiting on the client's behalf.
  bool may_wait() const { return respond_.is_awaited() && !api_.is_draining; }

  void send(const http::Response& response);
  void send_json(logic::Term value, int status = 200, http::Headers headers = {});
  void send_problem(const durable::Problem& problem);
  /// Begins a streamed response.
  void begin(const http::Headers& headers);

  /// Runs `step`, and answers with whatever it throws.
  template <typename Step>
  void attempt(Step&& step) {
    try {
      step();
    } catch (...) {
      fail(std::current_exception());
    }
  }

  /// A reply for the engine, which sends a problem, and hands any other result to `use`.
  template <typename Value, typename Use>
  durable::Reply<Value> then(Use use) {
    return [self = shared_from_this(), next = std::move(use)](std::expected<Value, durable::Problem> result) {
      self->body_share_.resize(0);
      if (!result) return self->send_problem(result.error());
      if constexpr (std::is_void_v<Value>) {
        self->attempt(next);
      } else {
        self->attempt([&] { next(std::move(*result)); });
      }
    };
  }

  /// A reply for the engine, which sends its problem or its JSON.
  durable::Reply<logic::Term> then_send() {
    return then<logic::Term>([this](logic::Term json) { send_json(std::move(json)); });
  }

  /// Hands `use` what `read` makes of the request. A large body is read on another thread.
  template <typename Value, typename Use>
  void read_body(Value (*read)(const http::Request&), Use use) {
    const auto value = std::make_shared<Value>();
    compute(
        has_large_body(),
        [this, read, value] {
          *value = read(request_);
          std::string().swap(request_.body);
        },
        [value, next = std::move(use)] { next(std::move(*value)); });
  }

 private:
  /// Runs `work`, on another thread if it `is_long`, and then `done`, unless it threw.
  void compute(bool is_long, durable::Task work, durable::Task done);
  void fail(const std::exception_ptr& error);

  Api& api_;
  const Route& route_;
  http::Request request_;
  http::Respond respond_;
  http::Clock::time_point arrival_ = http::Clock::now();
  std::optional<Arguments> arguments_;
  http::Quota::Share request_share_;
  http::Quota::Share body_share_;
  std::optional<http::Quota::Share> place_;
};

}  // namespace goalflow::orchestrator::server
