#include "compiler/orch/desirables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/orch/binding.hpp"
#include "compiler/orch/services.hpp"
#include "logic/formula.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Location;
using logic::Term;

namespace {

/// The pattern for calls of `service`, with `_` for what is left out; nothing if the count is wrong.
std::optional<Term> pattern_for(const NamedStep& call, const services::Service& service,
                                const Location& where) {
  const std::size_t count = call.head.arity();
  const std::vector<services::Parameter>& parameters = service.parameters;
  if (call.argument_names.empty() && count != parameters.size() &&
      (count > parameters.size() || !parameters[count].optional))
    return std::nullopt;
  services::Service lenient{.name = service.name, .parameters = parameters};
  for (services::Parameter& parameter : lenient.parameters) parameter.optional = true;
  // In a list, a written `null` differs from an argument that is left out.
  NamedStep boxed = call;
  boxed.head = call.head.map([](const Term& argument) { return Term::list({argument}); });
  std::vector<Term> arguments = order_arguments(boxed, lenient, where);
  arguments.resize(parameters.size());
  for (Term& argument : arguments) argument = argument.arity() > 0 ? argument.arg(0) : Term::variable("_");
  return call.head.with_args(std::move(arguments));
}

class CallResolver {
 public:
  explicit CallResolver(const workflows::Declarations& declarations) : catalog_(declarations.catalog) {
    for (const workflows::Action& action : declarations.actions)
      arities_[action.head.text()].insert(action.head.arity());
  }

  /// Nothing if no action or service fits.
  std::optional<Term> resolve(const NamedStep& call, const Location& where) const {
    const auto action = arities_.find(call.head.text());
    const std::optional<services::ServiceIndex> service = catalog_.find(call.head.text());
    if (call.head.arity() == 0 && (service || action != arities_.end())) return call.head;
    if (call.argument_names.empty() && action != arities_.end() && action->second.contains(call.head.arity()))
      return call.head;
    if (service) return pattern_for(call, catalog_[*service], where);
    if (!call.argument_names.empty()) {
      throw InputError(where, fmt::format("'{}' is not a service, so it takes no named arguments",
                                          logic::abbreviate(call.head.text())));
    }
    return std::nullopt;
  }

  std::string hint_for(const Term& call, const std::vector<Rule>& rules) const {
    const std::string& name = call.text();
    std::set<std::size_t> counts;
    if (const auto action = arities_.find(name); action != arities_.end()) counts = action->second;
    if (const auto service = catalog_.find(name)) counts.insert(catalog_[*service].parameters.size());
    if (!counts.empty()) {
      return fmt::format("'{}' takes {} argument{}; its name alone stands for any call of it",
                         logic::abbreviate(name), fmt::join(counts, " or "),
                         *counts.rbegin() == 1 ? "" : "s");
    }
    if (std::ranges::any_of(
            rules, [&](const Rule& rule) { return logic::is_atom(rule.head) && rule.head.text() == name; }))
      return "it is a task: constrain its steps, or put the condition in the guards of its rules";
    std::vector<std::string> known;
    known.reserve(arities_.size() + catalog_.services().size());
    for (const auto& entry : arities_) known.push_back(entry.first);
    for (const services::Service& service : catalog_.services()) known.push_back(service.name);
    return logic::did_you_mean(name, known);
  }

 private:
  const services::Catalog& catalog_;
  /// Of the actions.
  std::map<std::string, std::set<std::size_t>> arities_;
};

void check_variables(const Term& call, const logic::Guard& guard, const Location& where,
                     logic::Diagnostics& diagnostics) {
  Bound bound([&](const Term& variable) {
    report_unbound(variable, where,
                   logic::is_atom(call) ? "the call or an earlier condition must give it a value"
                                        : "an earlier condition must give it a value",
                   diagnostics);
  });
  bound.match(call);
  bound.solve(guard);
}

}  // namespace

workflows::Constraints resolve_constraints(const Syntax& syntax, const workflows::Declarations& declarations,
                                           const std::vector<Rule>& rules, UnknownCall unknown,
                                           logic::Diagnostics& diagnostics) {
  workflows::Constraints constraints;
  const CallResolver calls(declarations);
  for (const auto& [call, condition, place] : syntax.desirables) {
    if (diagnostics.errors() >= logic::max_diagnostics) break;
    check_head(call.head, place, diagnostics);
    check_variables(call.head, condition, place, diagnostics);
    const bool may_be_broken = unknown == UnknownCall::warns && syntax.may_be_broken(call.head.text());
    try {
      const std::optional<Term> pattern = calls.resolve(call, place);
      constraints.desirable.emplace_back(pattern.value_or(call.head), condition);
      if (pattern || may_be_broken) continue;
      const std::string message =
          fmt::format("no action or service fits {}", logic::to_short_text(call.head));
      if (unknown == UnknownCall::is_error)
        throw InputError(place, message, calls.hint_for(call.head, rules));
      if (diagnostics.warnings() < logic::max_diagnostics)
        diagnostics.warning(place, message, calls.hint_for(call.head, rules));
    } catch (const InputError& error) {
      if (!may_be_broken) diagnostics.add(error.diagnostic());
    }
  }
  for (const auto& [guard, place] : syntax.nevers) {
    check_variables(Term(), guard, place, diagnostics);
    constraints.never.push_back(guard);
  }
  return constraints;
}

}  // namespace goalflow::compiler
