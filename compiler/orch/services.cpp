#include "compiler/orch/services.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/openapi/arguments.hpp"
#include "services/validate.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Term;
using services::Service;

namespace {

bool has_address(const Service& service) {
  return !std::holds_alternative<std::monostate>(service.grounding);
}

std::string signature(const Service& service) {
  std::vector<std::string> names;
  names.reserve(service.parameters.size());
  for (const services::Parameter& parameter : service.parameters) {
    names.push_back(parameter.optional ? fmt::format("[{}]", parameter.name) : parameter.name);
  }
  return names.empty() ? fmt::format("{} takes no arguments", service.name)
                       : fmt::format("it is called as {}({})", service.name, fmt::join(names, ", "));
}

/// The service that `declared` describes, which sends `operation` with the arguments of `call`.
Service on_operation(const Service& operation, const NamedStep& call, const logic::Location& where,
                     const Service& declared) {
  const std::vector<Term> arguments = order_arguments(call, operation, where);
  logic::Bindings values;
  for (std::size_t i = 0; i < operation.parameters.size(); ++i) {
    values.bind(operation.parameters[i].variable, i < arguments.size() ? arguments[i] : Term());
  }
  Service located = operation;
  located.location = declared.location;
  Service service = services::with_arguments(std::move(located), values);
  service.name = declared.name;
  service.parameters = declared.parameters;
  overlay(service, declared);
  return service;
}

class CatalogBuilder {
 public:
  CatalogBuilder(Syntax& syntax, logic::Diagnostics& diagnostics)
      : syntax_(syntax), diagnostics_(diagnostics) {
    for (const ServiceDeclaration& declaration : syntax.services) {
      if (declaration.is_imported) imported_.emplace(declaration.service.name, &declaration);
    }
  }

  void build(Program& program) {
    std::map<std::string, const ServiceDeclaration*> refinements;
    for (const ServiceDeclaration& declaration : syntax_.services) {
      if (is_refinement(declaration) && !refinements.emplace(declaration.service.name, &declaration).second) {
        report_repeat(declaration.service, refinements.at(declaration.service.name)->service);
      }
    }
    std::vector<Service> services;
    std::map<std::string, const Service*> first_of_name;
    for (const ServiceDeclaration& declaration : syntax_.services) {
      if (is_refinement(declaration)) continue;
      const std::string& name = declaration.service.name;
      if (const auto [first, is_new] = first_of_name.emplace(name, &declaration.service); !is_new) {
        report_repeat(declaration.service, *first->second);
        continue;
      }
      const auto refinement = refinements.find(name);
      const ServiceDeclaration& last = refinement != refinements.end() ? *refinement->second : declaration;
      if (std::optional<Service> service = finish(last)) {
        if (const Undo* undo = undo_of(last, *service))
          program.undos.emplace(static_cast<services::ServiceIndex>(services.size()), *undo);
        services.push_back(std::move(*service));
      } else {
        syntax_.broken_names.insert(name);
      }
    }
    program.declarations.catalog = services::Catalog(std::move(services));
  }

 private:
  /// A declaration refines the imported service of its name, unless both have an address.
  bool is_refinement(const ServiceDeclaration& declaration) const {
    const auto imported = imported_.find(declaration.service.name);
    return !declaration.is_imported && imported != imported_.end() &&
           !(has_address(declaration.service) && has_address(imported->second->service));
  }

  /// The declaration's own undo; else that of the import which `service` comes from, if it alters the world.
  const Undo* undo_of(const ServiceDeclaration& declaration, const Service& service) const {
    if (declaration.undo && !declaration.is_imported) return &*declaration.undo;
    const auto imported =
        imported_.find(declaration.operation ? declaration.operation->value.head.text() : service.name);
    if (imported == imported_.end() || !service.alters_world()) return nullptr;
    const std::optional<Undo>& shared = imported->second->undo;
    return shared ? &*shared : nullptr;
  }

  void report_repeat(const Service& again, const Service& first) {
    const std::string file = first.location.source ? first.location.source->name() : "";
    diagnostics_.error(
        again.location, fmt::format("the service '{}' is declared twice", again.name),
        fmt::format(
            "the first is at {}:{}{}", file, first.location.line(),
            imported_.contains(again.name) ? "; 'import … as prefix' keeps imported names apart" : ""));
  }

  /// A refinement with the wrong name would silently be a new service with no address.
  void warn_if_misspelt(const Service& declared) const {
    if (diagnostics_.warnings() >= logic::max_diagnostics) return;
    std::vector<std::string> names;
    std::string hint;
    for (const auto& [name, imported] : imported_) {
      if (has_address(imported->service)) names.push_back(name);
      if (name.ends_with("." + declared.name)) hint = fmt::format("did you mean '{}'?", name);
    }
    if (hint.empty()) hint = logic::did_you_mean(declared.name, names);
    if (hint.empty()) return;
    diagnostics_.warning(
        declared.location,
        fmt::format("the service '{}' has no address, and refines no imported service", declared.name), hint);
  }

  std::optional<Service> finish(const ServiceDeclaration& declaration) {
    const std::size_t errors = diagnostics_.errors();
    try {
      std::optional<Service> service = expand(declaration);
      if (service) services::validate(*service, diagnostics_);
      if (diagnostics_.errors() == errors) return service;
    } catch (const InputError& error) {
      diagnostics_.add(error.diagnostic());
    }
    return std::nullopt;
  }

  std::optional<Service> expand(const ServiceDeclaration& declaration) const {
    const Service& declared = declaration.service;
    if (declaration.operation) {
      const auto& [call, where] = *declaration.operation;
      const auto operation = imported_.find(call.head.text());
      if (operation != imported_.end())
        return on_operation(operation->second->service, call, where, declared);
      if (syntax_.has_broken_import) return std::nullopt;
      std::vector<std::string> names;
      names.reserve(imported_.size());
      for (const auto& [name, imported] : imported_) names.push_back(name);
      throw InputError(where, fmt::format("no imported operation is named '{}'", call.head.text()),
                       logic::did_you_mean(call.head.text(), names));
    }
    if (!is_refinement(declaration)) {
      // What looks wrong in it may only be the lack of the service that it was to refine.
      if (syntax_.has_broken_import && !declaration.is_imported && !has_address(declared))
        return std::nullopt;
      if (!declaration.is_imported && !has_address(declared)) warn_if_misspelt(declared);
      return declared;
    }
    Service service = imported_.at(declared.name)->service;
    if (declared.parameters.empty()) {
      service.location = declared.location;
      overlay(service, declared);
      return service;
    }
    std::vector<Term> variables;
    variables.reserve(declared.parameters.size());
    for (const services::Parameter& parameter : declared.parameters) variables.push_back(parameter.variable);
    return on_operation(service, {.head = Term::compound(declared.name, std::move(variables))},
                        declared.location, declared);
  }

  Syntax& syntax_;
  logic::Diagnostics& diagnostics_;
  std::map<std::string, const ServiceDeclaration*> imported_;
};

}  // namespace

void overlay(Service& service, const Service& clauses) {
  if (!clauses.takes.empty()) service.takes = clauses.takes;
  if (!clauses.precondition.is_true()) service.precondition = clauses.precondition;
  if (!clauses.needs.is_true()) service.needs = clauses.needs;
  if (!clauses.outputs().empty()) {
    service.achieves = clauses.achieves;
    service.tells = clauses.tells;
  }
  if (has_address(clauses)) service.grounding = clauses.grounding;
  std::erase_if(service.fields, [&](const services::Field& old) {
    return std::ranges::any_of(clauses.fields, [&](const services::Field& field) {
      const bool ignores_case = field.place == services::Field::Place::header;
      return field.place == old.place &&
             (ignores_case ? logic::ascii_lower(field.name) == logic::ascii_lower(old.name)
                           : field.name == old.name);
    });
  });
  service.fields.insert(service.fields.end(), clauses.fields.begin(), clauses.fields.end());
  if (!std::holds_alternative<std::monostate>(clauses.auth)) service.auth = clauses.auth;
  // The first clause that fits a reply decides, so the more specific ones go first.
  service.replies.insert(service.replies.begin(), clauses.replies.begin(), clauses.replies.end());
  if (clauses.timeout) service.timeout = clauses.timeout;
  if (clauses.freshness) service.freshness = clauses.freshness;
  if (clauses.retries) service.retries = clauses.retries;
  if (clauses.cost) service.cost = clauses.cost;
  if (clauses.breaker) service.breaker = clauses.breaker;
  service.idempotent = service.idempotent || clauses.idempotent;
  service.unknown_is_failure = service.unknown_is_failure || clauses.unknown_is_failure;
}

void resolve_services(Syntax& syntax, Program& program, logic::Diagnostics& diagnostics) {
  CatalogBuilder(syntax, diagnostics).build(program);
}

std::vector<Term> order_arguments(const NamedStep& call, const Service& service,
                                  const logic::Location& where) {
  const std::vector<services::Parameter>& parameters = service.parameters;
  const std::size_t positional = call.head.arity() - call.argument_names.size();
  if (positional > parameters.size()) {
    throw InputError(where, fmt::format("too many arguments for the service '{}'", service.name),
                     signature(service));
  }
  std::vector<std::optional<Term>> given(call.head.args().begin(),
                                         call.head.args().begin() + static_cast<std::ptrdiff_t>(positional));
  given.resize(parameters.size());
  for (std::size_t i = 0; i < call.argument_names.size(); ++i) {
    const std::string& name = call.argument_names[i];
    auto parameter = std::ranges::find(parameters, name, &services::Parameter::name);
    if (parameter == parameters.end())
      parameter = std::ranges::find(parameters, Term::variable(name), &services::Parameter::variable);
    if (parameter == parameters.end()) {
      std::vector<std::string> names;
      names.reserve(parameters.size());
      for (const services::Parameter& known : parameters) names.push_back(known.name);
      const std::string hint = logic::did_you_mean(name, names);
      throw InputError(where, fmt::format("the service '{}' has no parameter '{}'", service.name, name),
                       hint.empty() ? signature(service) : hint);
    }
    std::optional<Term>& slot = given[parameter - parameters.begin()];
    if (slot) throw InputError(where, fmt::format("the argument '{}' is given twice", name));
    slot = call.head.arg(positional + i);
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (given[i] || parameters[i].optional) continue;
    throw InputError(
        where,
        fmt::format("the call of '{}' lacks the required parameter '{}'", service.name, parameters[i].name),
        signature(service));
  }
  while (!given.empty() && !given.back()) given.pop_back();
  std::vector<Term> arguments;
  arguments.reserve(given.size());
  for (const std::optional<Term>& argument : given) arguments.push_back(argument.value_or(Term()));
  return arguments;
}

}  // namespace goalflow::compiler
