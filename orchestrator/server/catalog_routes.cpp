// The routes of orchestrations and of registered services.
#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/server/exchange.hpp"

namespace goalflow::orchestrator::server {
namespace {

using logic::Term;

std::string name_in(const SharedExchange& exchange) { return exchange->arguments().text("name"); }

std::uint32_t version_in(const SharedExchange& exchange) {
  return static_cast<std::uint32_t>(*exchange->arguments().number("version", 1, UINT32_MAX));
}

Term version_json(const store::Version& version) {
  return Term::object({{"name", json_string(version.name)},
                       {"version", json_number(version.number)},
                       {"created", json_time(version.created)},
                       {"current", Term::boolean(version.is_current)}});
}

Term formula_json(const Term& formula) { return Term::string(logic::to_text(formula)); }

/// What discovery goes by. The address is left out, since it may hold credentials.
Term service_json(const std::shared_ptr<const services::Service>& service) {
  const auto name_json = [](const services::Parameter& parameter) { return json_string(parameter.name); };
  return Term::object({{"name", json_string(service->name)},
                       {"parameters", list_of(service->parameters, name_json)},
                       {"takes", list_of(service->takes, formula_json)},
                       {"requires", formula_json(service->precondition)},
                       {"needs", formula_json(service->needs)},
                       {"achieves", list_of(service->achieves, formula_json)},
                       {"tells", list_of(service->tells, formula_json)}});
}

void send_service(const SharedExchange& exchange, int status) {
  const std::string name = name_in(exchange);
  const auto all = exchange->engine().services();
  const auto found = std::ranges::find(all, name, &services::Service::name);
  if (found == all.end()) throw Refusal(fmt::format("no service {} is registered", in_quotes(name)), 404);
  exchange->send_json(service_json(*found), status);
}

void match_services(const SharedExchange& exchange) {
  const Arguments& arguments = exchange->arguments();
  if (arguments.text("goal").empty()) throw Refusal("the query parameter 'input' needs a 'goal'");
  const logic::Goal goal = logic::parse(arguments.text("goal"), &logic::Parser::goal);
  const std::string input = arguments.text("input");
  try {
    // A `where` judges answers, not services.
    const Term atom = logic::instantiate(logic::atom_of(goal), {}, exchange->api().runtime.now());
    exchange->engine().match(Term::make(goal.kind(), {atom}),
                             logic::parse_ground_formula(input.empty() ? "true" : input),
                             exchange->then_send());
  } catch (const logic::ValueError& error) {
    throw Refusal(error.what());
  }
}

}  // namespace

void deploy(const SharedExchange& exchange) {
  const auto acknowledge = [exchange](const durable::Deployed& deployed) {
    Log::Fields members = {{"name", json_string(deployed.name)},
                           {"version", json_number(deployed.version)},
                           {"created", Term::boolean(deployed.is_new)}};
    exchange->api().log.write(Level::info, "deployed", members);
    members.emplace_back("warnings", list_of(deployed.warnings, json_string));
    exchange->send_json(Term::object(std::move(members)));
  };
  exchange->engine().deploy(name_in(exchange), exchange->take_body(),
                            exchange->then<durable::Deployed>(acknowledge));
}

void list_versions(const SharedExchange& exchange) {
  const auto send = [exchange](const std::vector<store::Version>& versions) {
    if (const std::string name = name_in(exchange); versions.empty() && !name.empty()) {
      throw Refusal(fmt::format("no orchestration {} is deployed", in_quotes(name)), 404);
    }
    exchange->send_json(Term::object({{"versions", list_of(versions, version_json)}}));
  };
  exchange->engine().versions(name_in(exchange), exchange->then<std::vector<store::Version>>(send));
}

void get_version(const SharedExchange& exchange) {
  // A browser must not run what the XML may hold in another namespace.
  const auto send = [exchange](std::string xml) {
    exchange->send(
        {200, {{"Content-Type", "application/xml"}, {"Content-Security-Policy", "sandbox"}}, std::move(xml)});
  };
  exchange->engine().xml(name_in(exchange), version_in(exchange), exchange->then<std::string>(send));
}

void get_outline(const SharedExchange& exchange) {
  exchange->engine().outline(name_in(exchange), version_in(exchange), exchange->then_send());
}

void list_services(const SharedExchange& exchange) {
  if (!exchange->arguments().text("goal").empty() || !exchange->arguments().text("input").empty())
    return match_services(exchange);
  exchange->send_json(Term::object({{"services", list_of(exchange->engine().services(), service_json)}}));
}

void get_service(const SharedExchange& exchange) { send_service(exchange, 200); }

void put_service(const SharedExchange& exchange) {
  const auto acknowledge = [exchange](bool is_new) {
    exchange->api().log.write(Level::info, "service_registered", {{"name", json_string(name_in(exchange))}});
    send_service(exchange, is_new ? 201 : 200);
  };
  exchange->engine().put_service(name_in(exchange), exchange->take_body(), exchange->then<bool>(acknowledge));
}

void delete_service(const SharedExchange& exchange) {
  const auto acknowledge = [exchange] {
    exchange->api().log.write(Level::info, "service_removed", {{"name", json_string(name_in(exchange))}});
    exchange->send({204});
  };
  exchange->engine().remove_service(name_in(exchange), exchange->then<void>(acknowledge));
}

}  // namespace goalflow::orchestrator::server
