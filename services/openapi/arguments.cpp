#include "services/openapi/arguments.hpp"

#include "services/template.hpp"
#include "services/wire/request_parts.hpp"

namespace goalflow::services {
namespace {

using logic::Term;

struct Substitution {
  const logic::Bindings& arguments;
  const logic::Location& where;

  Template in_template(const Template& text) const {
    std::vector<TemplatePart> parts = parse_template(text, where);
    for (TemplatePart& part : parts) part.expression = in_expression(part.expression);
    return to_template(parts);
  }

  Term in_expression(const Term& expression) const {
    return logic::substitute(
        map_strings(expression, [this](const Template& text) { return in_template(text); }), arguments);
  }
};

}  // namespace

Service with_arguments(Service service, const logic::Bindings& arguments) {
  const Substitution substitution{arguments, service.location};
  for_each_request_part(
      service, [&](Template& text) { text = substitution.in_template(text); },
      [&](Term& expression) { expression = substitution.in_expression(expression); });

  const auto replace = [&](Term& term) { term = logic::substitute(term, arguments); };
  for (auto* terms : {&service.takes, &service.achieves, &service.tells}) {
    for (Term& term : *terms) replace(term);
  }
  replace(service.precondition);
  replace(service.needs);
  for (ReplyClause& clause : service.replies) {
    replace(clause.guard);
    for (AnswerPart& part : clause.parts) {
      replace(part.each);
      replace(part.formula);
    }
  }

  std::erase_if(service.parameters,
                [&](const Parameter& parameter) { return arguments.find(parameter.variable) != nullptr; });
  std::erase_if(service.fields, [](const Field& field) { return field.value.is(logic::Kind::null); });
  auto* http = std::get_if<Http>(&service.grounding);
  if (http != nullptr && http->body && http->body->value.is(logic::Kind::null)) http->body.reset();
  return service;
}

}  // namespace goalflow::services
