// A scripted executor, and the services and surroundings for a live run of it.
#pragma once

#include <map>
#include <thread>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/engine/live.hpp"
#include "tests/orchestrator/http/loopback.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {

namespace engine = orchestrator::engine;
using Commands = std::vector<workflows::Command>;

/// Answers each event as a script says, and keeps the outcomes.
class ScriptedExecutor final : public workflows::Executor {
 public:
  using Script = std::function<Commands(const workflows::Event&, logic::Time)>;

  Commands handle(const workflows::Event& event, logic::Time now) override {
    if (const auto* answered = std::get_if<workflows::Answered>(&event))
      outcomes.push_back(answered->outcome);
    return script(event, now);
  }
  workflows::Status status() const override { return reported; }
  const logic::Beliefs& beliefs() const override { throw std::logic_error("the driver reads no beliefs"); }
  const std::vector<bool>& achieved() const override { throw std::logic_error("the driver reads no goals"); }
  std::string problem() const override { return {}; }

  Script script;
  workflows::Status reported = workflows::Status::running;
  std::vector<services::Outcome> outcomes;
};

/// The command to call the service at `index` directly.
inline workflows::Send send(workflows::WaitId id, services::ServiceIndex index = 0,
                            std::uint32_t attempt = 1) {
  return {id, {.service = index, .label = logic::Term::compound(fmt::format("call{}", id))}, attempt};
}

/// A service that achieves `done` over the goal protocol.
inline services::Service goal_service(std::string url) {
  return {.name = "helper",
          .achieves = {logic::Term::compound("done")},
          .grounding = services::GoalProtocol{std::move(url)}};
}

/// An `http` service that answers `got(BODY)` on a 2xx.
inline services::Service rest_service(std::string method, std::string url, services::Auth auth = {}) {
  const auto got = [](const char* variable) {
    return logic::Term::compound("got", {logic::Term::variable(variable)});
  };
  return {.name = "api",
          .achieves = {got("Body")},
          .grounding = services::Http{std::move(method), std::move(url)},
          .auth = std::move(auth),
          .replies = {{.first_status = 200, .last_status = 299, .parts = {{.formula = got("$")}}}}};
}

/// A reply with a JSON body.
inline Move json(int status, std::string_view body) {
  return {reply(status, body, "Content-Type: application/json\r\n")};
}

/// All that an outcome holds, as text.
inline std::string shown(const services::Outcome& outcome) {
  if (outcome.kind == services::Outcome::Kind::answered) return logic::to_text(outcome.answer);
  return fmt::format("{}: {} {}", logic::to_text(outcome.reason), outcome.message,
                     logic::to_text(outcome.reply));
}

/// Servers made on `loop` run on a thread of their own, and only during `run`.
struct Stage {
  Stage() {
    options.sources.environment = [this](const std::string& name) {
      return environment.contains(name) ? std::optional(environment.at(name)) : std::nullopt;
    };
  }

  engine::LiveEnd run(std::vector<services::Service> services) {
    const services::Catalog catalog(std::move(services));
    const std::jthread servers([this](const std::stop_token& token) {
      const std::stop_callback stops(token, [this] { loop.stop(); });
      loop.run();
    });
    return engine::run_live(executor, catalog, {}, options);
  }

  /// Sends each call when the one before it has its outcome, and returns the outcomes.
  std::vector<services::Outcome> in_turn(std::vector<services::Service> services,
                                         const std::vector<workflows::Send>& sends) {
    executor.outcomes.clear();
    executor.script = [&](const workflows::Event&, logic::Time) {
      const std::size_t next = executor.outcomes.size();
      return next < sends.size() ? Commands{sends[next]} : Commands{};
    };
    run(std::move(services));
    REQUIRE(executor.outcomes.size() == sends.size());
    return executor.outcomes;
  }

  services::Outcome once(services::Service service) {
    return in_turn({std::move(service)}, {send(1)}).front();
  }

  /// Has the executor give `commands` at the start, and nothing later.
  void start_with(const Commands& commands) {
    executor.script = [commands](const workflows::Event& event, logic::Time) {
      return std::holds_alternative<workflows::Start>(event) ? commands : Commands{};
    };
  }

  http::EventLoop loop;
  std::map<std::string, std::string> environment;
  engine::LiveOptions options;
  ScriptedExecutor executor;
};

}  // namespace goalflow::tests
