#include "tests/services/world/scene.hpp"

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"

namespace goalflow::tests {

using logic::CausalLaw;
using logic::parse;
using logic::parse_list;
using logic::Parser;
using logic::Term;

std::vector<CausalLaw> causal_laws(std::string_view text) {
  Parser in(std::make_shared<const logic::Source>("laws", std::string(text)));
  std::vector<CausalLaw> laws;
  while (!in.at(logic::TokenKind::end)) {
    CausalLaw& law = laws.emplace_back();
    law.line = static_cast<std::uint32_t>(laws.size());
    if (in.accept("inertial")) {
      law.kind = CausalLaw::Kind::inertial;
    } else if (!in.accept("caused")) {
      law.kind = in.accept("nonexecutable") ? CausalLaw::Kind::nonexecutable : CausalLaw::Kind::causes;
      law.after = in.atom();
      in.accept("causes");
    }
    if (law.kind != CausalLaw::Kind::nonexecutable) law.effect = in.formula();
    if (in.accept("if")) law.condition = in.formula();
    if (in.accept("after")) law.after = in.formula();
    if (in.accept("for")) law.range = in.guard();
    in.expect(";");
  }
  return laws;
}

services::Catalog catalog_of(const std::vector<Offered>& offered) {
  const auto list = [](const std::string& text) {
    return text.empty() ? std::vector<Term>() : parse_list(text, &Parser::formula);
  };
  std::vector<services::Service> all;
  all.reserve(offered.size());
  for (const Offered& one : offered) {
    services::Service& service = all.emplace_back();
    const Term head = parse(one.head, &Parser::atom);
    service.name = head.text();
    for (const Term& variable : head.args()) service.parameters.push_back({variable, variable.text()});
    service.achieves = list(one.achieves);
    service.tells = list(one.tells);
    service.takes = list(one.takes);
    if (!one.precondition.empty()) service.precondition = parse(one.precondition, &Parser::formula);
    if (!one.needs.empty()) service.needs = parse(one.needs, &Parser::guard);
  }
  return services::Catalog(std::move(all));
}

Scene::Scene(services::Catalog services, std::vector<CausalLaw> laws)
    : catalog(std::move(services)), world(std::move(laws), catalog) {}

Scene::Scene(const std::vector<Offered>& offered, std::string_view laws, std::string_view believed,
             logic::Theory theory)
    : Scene(catalog_of(offered), causal_laws(laws)) {
  beliefs = logic::Beliefs(std::make_shared<const logic::Theory>(std::move(theory)));
  if (!believed.empty()) believe(believed);
}

void Scene::believe(std::string_view formulas) {
  for (const logic::Formula& formula : parse_list(formulas, &Parser::formula)) beliefs.revise(formula);
}

std::string Scene::effects(std::string_view call, std::string_view answer) {
  const auto updates =
      world.effects(parse(call, &Parser::atom), parse(answer, &Parser::formula), beliefs, {});
  return updates ? text_of(*updates) : "ruled out: " + updates.error();
}

std::expected<std::vector<services::RepairStep>, std::string> Scene::steps(std::string_view call,
                                                                           std::string_view fallback) {
  const Term label = parse(call, &Parser::atom);
  const services::ServiceIndex index = catalog.find(label.text()).value();
  const services::Call made =
      services::Matchmaker(catalog, beliefs, {}).match_direct(index, label.args()).value();
  return services::find_repair(situation(), catalog[index], made, parse(fallback, &Parser::formula));
}

std::string Scene::repair(std::string_view call, std::string_view fallback) {
  const auto found = steps(call, fallback);
  if (!found) return "none: " + found.error();
  std::string text;
  for (const services::RepairStep& step : *found) {
    std::vector<Term> arguments;
    arguments.reserve(catalog[step.service].parameters.size());
    for (const services::Parameter& parameter : catalog[step.service].parameters)
      arguments.push_back(*step.bindings.find(parameter.variable));
    text +=
        (text.empty() ? "" : " >> ") + logic::to_text(Term::compound(catalog[step.service].name, arguments));
  }
  return text;
}

services::Safety Scene::safety(std::string_view call, std::string_view fallback) {
  const Term pattern = parse(call, &Parser::atom);
  return services::check_safety(situation(), catalog.find(pattern.text()).value(), pattern.args(),
                                parse(fallback, &Parser::formula));
}

std::string text_of(const std::vector<logic::Update>& updates) {
  std::string text;
  for (const auto& [sign, formula] : updates) {
    if (!text.empty()) text += ", ";
    text += (sign == logic::Update::Sign::add ? "+" : "-") + logic::to_text(formula);
  }
  return text;
}

}  // namespace goalflow::tests
