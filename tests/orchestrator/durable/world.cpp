#include "tests/orchestrator/durable/world.hpp"

#include <fmt/format.h>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"

namespace goalflow::orchestrator::durable {

using services::Outcome;

logic::Formula formula(std::string_view text) { return logic::parse(text, &logic::Parser::formula); }
logic::Goal goal(std::string_view text) { return logic::parse(text, &logic::Parser::goal); }
Outcome saying(std::string_view text) { return Outcome::of(formula(text)); }
Outcome silence() { return Outcome::without_answer(Outcome::Kind::unknown, services::reasons::timeout); }

Strings texts(const logic::Term& object, std::string_view key, std::string_view member) {
  const logic::Term* list = object.find(key);
  if (list == nullptr) throw std::logic_error(fmt::format("{} has no {}", logic::to_text(object), key));
  Strings items;
  for (const logic::Term& item : list->args()) {
    items.push_back(logic::to_plain_text(member.empty() ? item : *item.find(member)));
  }
  return items;
}

std::string ballast() { return fmt::format("believe ballast(\"{}\");\n", std::string(1500, 'b')); }

World::World(std::uint64_t seed) : runtime{seed} {
  runtime.network = [this](const Outgoing& outgoing, FakeRuntime::Respond done) {
    const workflows::Send& send = outgoing.send;
    const auto success = [&] {
      try {
        return Outcome::answered(services::first_output(*outgoing.service, send.call, runtime.now()));
      } catch (const logic::ValueError&) {
        return silence();
      }
    };
    requests.push_back({logic::to_text(send.call.label), send.id, outgoing.key.idempotency_key(send.id),
                        outgoing.callback_token, outgoing.traceparent, success(), std::move(done)});
    if (serve) serve(requests.back());
  };
  options.on_status = [this](const store::Summary& instance, const std::string& /*problem*/) {
    statuses.push_back(instance.progress.status);
  };
  options.on_error = [this](const std::string& message) { errors.push_back(message); };
  restart();
}

void World::restart() {
  runtime.crash();
  engine.reset();
  engine = std::make_unique<Engine>(disk, runtime, options);
}

void World::pass(logic::Duration duration) {
  const logic::Duration deadline = runtime.elapsed() + duration;
  while (runtime.step(deadline)) continue;
}

void World::respond(std::size_t request, std::optional<Outcome> outcome) {
  requests.at(request).respond(std::move(outcome));
  pass();
}

Strings World::labels() const {
  Strings all;
  for (const Request& request : requests) all.push_back(request.label);
  return all;
}

Deployed World::deploy(const std::string& declarations) {
  return granted(ask<Deployed>(&Engine::deploy, "shop", "orchestration shop;\n" + declarations));
}

Answer<View> World::try_start(StartRequest request, logic::Duration wait) {
  return ask<View>(&Engine::start, std::move(request), wait);
}

logic::Term World::view(const std::string& id) { return granted(ask<View>(&Engine::get, id, 0ms)).json; }

Answer<View> World::tell(const std::string& id, const Strings& beliefs) {
  std::vector<logic::Formula> formulas;
  for (const std::string& belief : beliefs) formulas.push_back(formula(belief));
  return ask<View>(&Engine::tell, id, formulas);
}

Answer<View> World::cancel(const std::string& id) { return ask<View>(&Engine::cancel, id); }

Answer<View> World::resolve(const std::string& id, Resolution resolution) {
  return ask<View>(&Engine::resolve, id, std::move(resolution));
}

Answer<void> World::call_back(const std::string& token, std::string_view answer) {
  return ask<void>(&Engine::call_back, token, saying(answer));
}

Answer<bool> World::put_service(const std::string& name, const std::string& clauses) {
  return ask<bool>(&Engine::put_service, name,
                   fmt::format("service {} {{ {} at \"http://services.invalid\"; }}", name, clauses));
}

std::vector<logic::Term> World::history(const std::string& id, std::size_t limit) {
  std::vector<logic::Term> records;
  for (HistoryPage page{.has_more = true}; page.has_more;) {
    page = granted(ask<HistoryPage>(&Engine::history, id, page.cursor, limit, 0ms));
    if (page.records.size() > limit) throw std::logic_error("a page is longer than its limit");
    records.insert(records.end(), page.records.begin(), page.records.end());
  }
  return records;
}

}  // namespace goalflow::orchestrator::durable
