#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"
#include "workflows/walk.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Formula;
using logic::Term;
using services::RepairStep;
namespace reasons = services::reasons;

namespace {

Term unsent(const services::Call& call, std::string_view reason, std::string message) {
  return services::failure_fault(
      call, services::Outcome::without_answer(services::Outcome::Kind::failed, reason, std::move(message)));
}

Term labels_of(std::span<const RepairStep> steps, const services::Catalog& catalog) {
  std::vector<Term> labels;
  labels.reserve(steps.size());
  for (const RepairStep& step : steps) {
    const services::Service& service = catalog[step.service];
    std::vector<Term> arguments;
    arguments.reserve(service.parameters.size());
    for (const services::Parameter& parameter : service.parameters)
      arguments.push_back(logic::substitute(parameter.variable, step.bindings));
    labels.push_back(Term::compound(service.name, std::move(arguments)));
  }
  return Term::list(std::move(labels));
}

/// What only the answer to a call can give.
struct Missing {
  std::vector<Term> variables;
  /// The parts of the service's outputs that are not ground.
  std::vector<Term> atoms;

  bool has_variable_of(const Term& term) const {
    return std::ranges::any_of(logic::variables_of(term), [&](const Term& variable) {
      return std::ranges::find(variables, variable) != variables.end();
    });
  }

  bool has_atom_of(const Term& term) const {
    bool found = false;
    logic::for_each_atom(term, [&](const Term& atom) {
      found = found ||
              std::ranges::any_of(atoms, [&](const Term& own) { return logic::same_predicate(own, atom); });
    });
    return found;
  }
};

/// The conditions under which `activity` would do one thing or another.
std::vector<Term> conditions_of(const Activity& activity, const Declarations& declarations) {
  std::vector<Term> conditions;
  if (!std::holds_alternative<Revise>(activity.what))
    for_each_term(activity, [&](const Term& term) { conditions.push_back(term); });
  if (const auto* invoke = std::get_if<Invoke>(&activity.what); invoke != nullptr && invoke->service) {
    const services::Service& service = declarations.catalog[*invoke->service];
    conditions.push_back(service.needs);
    conditions.insert(conditions.end(), service.takes.begin(), service.takes.end());
  } else if (const auto* step = std::get_if<Do>(&activity.what)) {
    for (const Action& action : declarations.actions.like(step->action))
      conditions.push_back(action.condition);
  }
  return conditions;
}

bool needs_answer(const Undoable& undo, const Missing& missing, const Workflow& workflow) {
  if (undo.repair) {
    return std::ranges::any_of(undo.repair->bindings.entries(),
                               [](const Bindings::Entry& entry) { return !entry.value->is_ground(); });
  }
  bool needs = false;
  for_each_activity(workflow, *undo.activity, false, [&](const Activity& activity) {
    for_each_term(activity, [&](const Term& term) { needs = needs || missing.has_variable_of(term); });
  });
  for_each_activity(workflow, *undo.activity, true, [&](const Activity& activity) {
    for (const Term& term : conditions_of(activity, workflow.declarations))
      needs = needs || missing.has_atom_of(term);
  });
  return needs;
}

}  // namespace

std::optional<Term> Run::foresee(Calling& calling) {
  const Declarations& declarations = workflow_.declarations;
  const services::Call& call = calling.call;
  calling.effects.clear();
  calling.repair.reset();
  // The search has judged its own question.
  if (thread_->is_asking) return std::nullopt;
  if (thread_->repair && thread_->repair->effects) {
    calling.effects = *thread_->repair->effects;
  } else if (!declarations.world.laws().empty()) {
    auto effects = declarations.world.effects(call.label, Term::boolean(true), state_.beliefs, now_);
    if (!effects) return unsent(call, reasons::ruled_out, "it was not sent: " + effects.error());
    calling.effects = std::move(*effects);
  }

  if (!thread_->is_undo) {
    try {
      if (const std::optional<Obstacle> obstacle =
              legality().objection(service_of(calling), call, calling.effects))
        return unsent(call, obstacle->reason(), "it was not sent: " + obstacle->describe());
    } catch (const logic::ValueError& error) {
      return unsent(call, reasons::bad_value, error.what());
    }
  }

  std::optional<Formula> fallback = invocation().repair;
  if (const ServiceUndo* undo = default_undo(calling); undo != nullptr && !undo->handler) {
    fallback = logic::substitute(undo->repair, call.bindings);
  }
  if (!fallback || thread_->repair || call.bindings.to_term().has_placeholder()) return std::nullopt;
  const Formula goal = logic::substitute(*fallback, variables());
  if (!goal.is_ground()) {
    return unsent(
        call, reasons::bad_value,
        fmt::format("it was not sent: {} has a variable with no value", logic::to_short_text(goal)));
  }
  auto repair = services::find_repair({declarations.world, declarations.catalog, state_.beliefs, now_},
                                      service_of(calling), call, goal);
  if (!repair)
    return unsent(call, reasons::no_repair, "it was not sent, as it has no repair: " + repair.error());
  if (detailed_) {
    record({.kind = Record::Kind::repair_found,
            .subject = call.label,
            .value = labels_of(*repair, declarations.catalog)});
  }
  calling.repair = std::move(*repair);
  return std::nullopt;
}

void Run::change_world(const Calling& calling, const Formula& answer) {
  const services::World& world = workflow_.declarations.world;
  if (world.laws().empty()) return;
  // Another branch may have changed the state meanwhile, even to one in which the laws rule the call out.
  const bool is_settled = thread_->repair && thread_->repair->effects;
  const std::vector<logic::Update> effects =
      is_settled ? calling.effects
                 : world.effects(calling.call.label, answer, state_.beliefs, now_).value_or(calling.effects);
  if (!change_beliefs(effects, false) || !detailed_) return;
  for (const auto& [sign, formula] : effects) {
    record({.kind = Record::Kind::belief_changed,
            .subject = formula,
            .reason = sign == logic::Update::Sign::add ? "+" : "-"});
  }
}

std::optional<ActivityId> Run::own_compensation() {
  const std::vector<Cursor>& cursors = frame().cursors;
  if (cursors.size() < 2) return std::nullopt;
  const auto* scope = std::get_if<Scope>(&workflow_.activities[cursors[cursors.size() - 2].activity].what);
  return scope != nullptr && scope->body == cursor().activity ? scope->compensation : std::nullopt;
}

const ServiceUndo* Run::default_undo(const Calling& calling) {
  const auto found = workflow_.undos.find(calling.call.service);
  const bool applies = found != workflow_.undos.end() && !calling.registered &&
                       (!thread_->is_undo || is_logging()) && !invocation().repair && !own_compensation();
  return applies ? &found->second : nullptr;
}

std::vector<Undoable> Run::undos_of(const Calling& calling, const Bindings& values) {
  std::vector<Undoable> undos;
  const Term& label = calling.call.label;
  if (calling.repair) {
    for (RepairStep step : std::views::reverse(*calling.repair)) {
      Bindings filled;
      for (const auto& [variable, value] : step.bindings.entries()) {
        if (value) filled.bind(variable, logic::substitute(*value, values));
      }
      step.bindings = std::move(filled);
      for (logic::Update& effect : step.effects ? std::span(*step.effects) : std::span<logic::Update>())
        effect.formula = logic::substitute(effect.formula, values);
      undos.push_back({label, cursor().activity, Bindings(), std::move(step)});
    }
  } else if (const std::optional<ActivityId> handler = own_compensation()) {
    undos.push_back({label, handler, variables(), std::nullopt});
  } else if (const ServiceUndo* undo = default_undo(calling)) {
    undos.push_back({label, undo->handler, calling.call.bindings, std::nullopt});
    undos.back().variables.merge(values);
  }
  return undos;
}

std::vector<Undoable> Run::undos_of(const Calling& calling, std::span<const Bindings> ways) {
  if (ways.size() <= 1 || own_compensation())
    return undos_of(calling, ways.empty() ? Bindings() : ways.front());
  Missing missing;
  for (const Bindings::Entry& entry : ways.front().entries()) missing.variables.push_back(entry.variable);
  std::vector<Undoable> undos = undos_of(calling, Bindings());
  const bool is_general = std::ranges::none_of(
      undos, [&](const Undoable& undo) { return needs_answer(undo, missing, workflow_); });
  undos.clear();
  for (const Bindings& way : ways.first(is_general ? 1 : ways.size()))
    std::ranges::move(undos_of(calling, way), std::back_inserter(undos));
  return undos;
}

void Run::log_other_services(const Calling& calling) {
  if (invocation().service) return;
  const services::Catalog& catalog = workflow_.declarations.catalog;
  const logic::Goal& goal = *calling.call.goal;
  const auto is_untried = [&](services::ServiceIndex index) {
    return !std::ranges::binary_search(calling.tried, index) &&
           !(goal.is(logic::Kind::achieve) ? catalog[index].achieves : catalog[index].tells).empty();
  };
  const bool has_others =
      calling.found ? !calling.found->empty()
                    : state_.is_served ||
                          std::ranges::any_of(
                              catalog.candidates(logic::atom_of(goal), state_.beliefs.theory()), is_untried);
  if (has_others) log(Alternative{frame(), calling});
}

void Run::log_undo(const Calling& calling, const Formula& answer) {
  const services::Service& service = service_of(calling);
  const bool has_undo = calling.repair || default_undo(calling) != nullptr;
  std::vector<Undoable> undos = undos_of(
      calling, has_undo ? services::output_values(service, calling.call, answer, state_.beliefs, now_)
                        : std::vector<Bindings>());
  if (has_undo && invocation().transient && !undos.empty()) undos.back().answer = answer;
  if (undos.empty() && !calling.repair && service.alters_world())
    undos.push_back({.subject = calling.call.label});
  for (Undoable& undo : undos) log(std::move(undo));
}

bool Run::undo_discarded(Calling& calling, const Formula& answer, const Term& fault) {
  const services::Service& service = service_of(calling);
  if (!service.alters_world()) return false;
  const std::vector<Bindings> values =
      services::output_values(service, calling.call, answer, state_.beliefs, now_);
  if (values.empty()) return false;
  std::vector<Undoable> undos = undos_of(calling, values);
  if (undos.empty()) {
    change_world(calling, answer);
    return false;
  }
  if (!calling.repair && own_compensation()) {
    Bindings& seen = undos.front().variables;
    for (const Formula& fact : logic::conjuncts(answer)) {
      if (calling.call.goal && logic::match(logic::atom_of(*calling.call.goal), fact, seen)) break;
    }
    if (const std::optional<Variable>& result = invocation().result) seen.bind(*result, answer);
  }
  undo_at_once(calling, answer, std::move(undos), fault);
  return true;
}

bool Run::undo_unknown(Calling& calling, const Term& fault) {
  std::vector<Undoable> undos = undos_of(calling, Bindings());
  if (undos.empty() && !calling.repair) return false;
  const services::Service& service = service_of(calling);
  const auto& invoke = invocation();
  Missing missing;
  std::vector<Formula> assumed;
  for (const Formula& output : service.outputs()) {
    for (const Formula& part : logic::conjuncts(logic::substitute(output, calling.call.bindings))) {
      if (part.is_ground() && !part.has_expression()) {
        if (&output == &service.outputs().front()) assumed.push_back(part);
        continue;
      }
      logic::for_each_atom(part, [&](const Term& atom) { missing.atoms.push_back(atom); });
    }
  }
  if (!own_compensation()) {
    missing.variables = logic::variables_of(Term::list(missing.atoms));
  } else {
    if (calling.call.goal) missing.variables = logic::variables_of(*calling.call.goal);
    if (invoke.result) missing.variables.push_back(*invoke.result);
  }
  if (std::ranges::any_of(undos,
                          [&](const Undoable& undo) { return needs_answer(undo, missing, workflow_); }))
    return false;
  undo_at_once(calling, Term::make(logic::Kind::conjunction, std::move(assumed)), std::move(undos), fault);
  return true;
}

// The answer is believed while the undo runs, as it would be in a transaction.
void Run::undo_at_once(Calling& calling, const Formula& answer, std::vector<Undoable> undos,
                       const Term& fault) {
  const std::uint64_t until = state_.last_id;
  ++state_.open_transactions;
  const logic::Update update{logic::Update::Sign::add, answer};
  change_beliefs({&update, 1}, true, true);
  change_world(calling, answer);
  drop_believed_goals(true);
  for (Undoable& undo : undos) log(std::move(undo));
  Calling failed = std::move(calling);
  failed.fault = fault;
  make_ready();
  begin_undoing(until, {Unwinding::Kind::fault, fault}).call = std::move(failed);
}

}  // namespace goalflow::workflows
