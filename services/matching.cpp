#include "services/matching.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/support.hpp"
#include "logic/text/print.hpp"

namespace goalflow::services {

using logic::Bindings;
using logic::Formula;
using logic::Kind;
using logic::Term;

namespace {

bool mentions(std::span<const Formula> formulas, const Term& atom) {
  return std::ranges::any_of(formulas, [&](const Formula& formula) {
    return logic::is_atom(formula) ? logic::same_predicate(formula, atom) : mentions(formula.args(), atom);
  });
}

/// The first atom of `formula` whose predicate is in neither list.
std::optional<Term> foreign_atom(const Formula& formula, std::span<const Formula> some,
                                 std::span<const Formula> more = {}) {
  if (formula.is(Kind::boolean) || (logic::is_atom(formula) && mentions(some, formula))) return std::nullopt;
  std::optional<Term> foreign;
  logic::for_each_atom(formula, [&](const Term& atom) {
    if (!foreign && !mentions(some, atom) && !mentions(more, atom)) foreign = atom;
  });
  return foreign;
}

bool can_entail(const Service& service, std::span<const Formula> outputs, const Bindings& bindings,
                const Term& atom, const logic::Theory& theory) {
  if (atom.is_ground() && std::ranges::find(outputs, atom) != outputs.end()) return theory.allows(atom);
  std::vector<Formula> options;
  for (const Formula& output : outputs) {
    options.push_back(logic::substitute(output, bindings));
    if (!service.tells.empty()) options.push_back(logic::opposite(options.back()));
  }
  return logic::some_subset_entails(options, atom, theory);
}

/// Condition 5 for `outputs`, which are the service's or an instance of them, with what `wanted` binds.
std::optional<Bindings> match_outputs(const Service& service, std::span<const Formula> outputs,
                                      const Term& wanted, const logic::Theory& theory) {
  std::optional<Bindings> found;
  if (wanted.arity() > 0) {
    for (const Formula& output : outputs) {
      logic::for_each_atom(output, [&](const Term& atom) {
        // `prepare` also asks a registry for denials.
        const Term offered = wanted.is(Kind::negation) ? logic::opposite(atom) : atom;
        Bindings bindings;
        if (found || !logic::match(offered, wanted, bindings)) return;
        if (can_entail(service, outputs, bindings, logic::substitute(offered, bindings), theory))
          found = std::move(bindings);
      });
    }
  }
  if (!found && wanted.is_ground() && can_entail(service, outputs, {}, wanted, theory)) found.emplace();
  return found;
}

/// Gives values to the variables of each `takes` atom from the first fact that fits: of the info, else
/// believed.
void bind_takes(const Service& service, logic::Query& query, Call& call) {
  for (const Term& taken : service.takes) {
    if (taken.is_ground() || logic::substitute(taken, call.bindings).is_ground()) continue;
    const auto fits = [&](const Formula& fact) { return logic::match(taken, fact, call.bindings); };
    if (logic::is_atom(call.input) ? fits(call.input)
                                   : std::ranges::any_of(logic::conjuncts(call.input), fits))
      continue;
    if (const std::optional<Bindings> found = query.first(taken, call.bindings)) call.bindings.merge(*found);
  }
}

/// Condition 5 once `takes` and `needs` have filled in the outputs, which a law or an expression may depend
/// on.
bool match_filled_outputs(const Service& service, logic::Beliefs& beliefs, logic::Time now, Call& call) {
  logic::Query query(beliefs, now);
  bind_takes(service, query, call);
  if (const std::optional<Bindings> needed = query.first(service.needs, call.bindings))
    call.bindings.merge(*needed);
  std::vector<Formula> outputs;
  try {
    for (const Formula& output : service.outputs())
      outputs.push_back(logic::instantiate(output, call.bindings, now));
  } catch (const logic::ValueError&) {
    return false;
  }
  const std::optional<Bindings> found =
      match_outputs(service, outputs, logic::atom_of(*call.goal), beliefs.theory());
  if (found) call.bindings.merge(*found);
  return found.has_value();
}

Term label_of(const Service& service, const Bindings& bindings) {
  std::vector<Term> arguments;
  arguments.reserve(service.parameters.size());
  for (const Parameter& parameter : service.parameters)
    arguments.push_back(*bindings.find(parameter.variable));
  while (!arguments.empty() && arguments.back().is(Kind::null) &&
         service.parameters[arguments.size() - 1].optional) {
    arguments.pop_back();
  }
  return Term::compound(service.name, std::move(arguments));
}

}  // namespace

std::string describe(const Mismatch& mismatch) {
  const std::string subject = logic::to_short_text(mismatch.subject);
  switch (mismatch.kind) {
    case Mismatch::Kind::wrong_sort:
      return fmt::format("{} needs a service that {}", subject,
                         mismatch.subject.is(Kind::achieve) ? "achieves" : "tells");
    case Mismatch::Kind::input: return fmt::format("it does not take {}", subject);
    case Mismatch::Kind::precondition: return fmt::format("it requires {}, which is believed false", subject);
    case Mismatch::Kind::outputs: return fmt::format("its outputs do not entail {}", subject);
    case Mismatch::Kind::needs: return fmt::format("it needs {}, which does not hold", subject);
    case Mismatch::Kind::missing_value: return fmt::format("its request has no value for {}", subject);
  }
  std::unreachable();
}

std::expected<Bindings, Mismatch> match_description(const Service& service, const logic::Theory& theory,
                                                    const Formula& input, const logic::Goal& goal) {
  if ((goal.is(Kind::achieve) ? service.achieves : service.tells).empty()) {
    return std::unexpected(Mismatch{Mismatch::Kind::wrong_sort, goal});
  }
  if (std::optional<Term> atom = foreign_atom(input, service.takes, service.outputs())) {
    return std::unexpected(Mismatch{Mismatch::Kind::input, std::move(*atom)});
  }
  const Term& wanted = logic::atom_of(goal);
  if (std::optional<Bindings> found = match_outputs(service, service.outputs(), wanted, theory))
    return std::move(*found);
  return std::unexpected(Mismatch{Mismatch::Kind::outputs, wanted});
}

std::expected<Call, Mismatch> Matchmaker::match(ServiceIndex index, const Formula& input,
                                                const logic::Goal& goal) {
  const Service& service = catalog_[index];
  std::expected<Bindings, Mismatch> bindings = match_description(service, beliefs_.theory(), input, goal);
  Call call{.service = index, .goal = goal, .input = input};
  if (bindings) {
    call.bindings = std::move(*bindings);
  } else if (bindings.error().kind != Mismatch::Kind::outputs ||
             !match_filled_outputs(service, beliefs_, now_, call)) {
    return std::unexpected(std::move(bindings.error()));
  }
  return complete(std::move(call));
}

std::expected<Call, Mismatch> Matchmaker::match_direct(ServiceIndex index, std::span<const Term> arguments) {
  Call call{.service = index};
  const std::vector<Parameter>& parameters = catalog_[index].parameters;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    call.bindings.bind(parameters[i].variable, i < arguments.size() ? arguments[i] : Term());
  }
  return complete(std::move(call));
}

std::expected<Call, Mismatch> Matchmaker::complete(Call call) {
  const Service& service = catalog_[call.service];
  logic::Query query(beliefs_, now_);
  bind_takes(service, query, call);

  const std::optional<Bindings> needed = query.first(service.needs, call.bindings);
  if (needed) call.bindings.merge(*needed);
  if (!service.precondition.is_true()) {
    const Formula precondition = logic::substitute(service.precondition, call.bindings);
    // A conjunct with a variable that nothing bound is not known to be false.
    std::vector<Formula> known = logic::conjuncts(precondition);
    std::erase_if(known, [](const Formula& part) { return !part.is_ground(); });
    if (query.surely(logic::opposite(Term::make(Kind::conjunction, std::move(known))))) {
      return std::unexpected(Mismatch{Mismatch::Kind::precondition, precondition});
    }
  }
  if (!needed)
    return std::unexpected(Mismatch{Mismatch::Kind::needs, logic::substitute(service.needs, call.bindings)});

  for (const Parameter& parameter : service.parameters) {
    if (parameter.optional && call.bindings.find(parameter.variable) == nullptr)
      call.bindings.bind(parameter.variable, {});
  }
  for (const Term& variable : catalog_.needed_variables(call.service)) {
    if (call.bindings.find(variable) == nullptr)
      return std::unexpected(Mismatch{Mismatch::Kind::missing_value, variable});
  }
  call.label = label_of(service, call.bindings);
  return call;
}

std::optional<std::string> Matchmaker::objection(const Call& call, const Formula& answer) {
  const Service& service = catalog_[call.service];
  if (const std::optional<Term> atom = foreign_atom(answer, service.outputs())) {
    return fmt::format("{} is not among the service's outputs", logic::to_short_text(*atom));
  }
  if (!beliefs_.theory().allows(answer)) {
    return logic::Theory().allows(answer) ? "it contradicts the laws" : "it contradicts itself";
  }
  if (call.goal || service.achieves.empty()) return std::nullopt;
  if (!output_values(service, call, answer, beliefs_, now_).empty()) return std::nullopt;
  return "it entails none of the service's outputs";
}

std::vector<Bindings> output_values(const Service& service, const Call& call, const Formula& answer,
                                    const logic::Beliefs& beliefs, logic::Time now) {
  if (service.outputs().empty()) return {Bindings()};
  logic::Beliefs answer_alone = beliefs.emptied();
  answer_alone.revise(answer);
  logic::Query query(answer_alone, now);
  std::vector<Bindings> values;
  for (const Formula& output : service.outputs()) {
    for (Bindings& way : values) {
      Bindings given = call.bindings;
      given.merge(way);
      if (const std::optional<Bindings> found = query.first(output, given)) way.merge(*found);
    }
    if (values.empty()) values = query.all(output, call.bindings);
  }
  return values;
}

Formula first_output(const Service& service, const Call& call, logic::Time now) {
  return service.outputs().empty() ? Term::boolean(true)
                                   : logic::evaluate(service.outputs().front(), call.bindings, now);
}

}  // namespace goalflow::services
