#include "compiler/repair_safety.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/callable.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler {

using logic::Term;
using services::Safety;
using services::ServiceIndex;
using namespace workflows;

namespace {

constexpr std::size_t max_state_bytes_shown = 400;

constexpr std::array from_best_to_worst{Safety::Verdict::safe, Safety::Verdict::goal_only,
                                        Safety::Verdict::undecided, Safety::Verdict::unsafe};

Safety::Verdict worse(Safety::Verdict a, Safety::Verdict b) {
  return std::ranges::find(from_best_to_worst, a) < std::ranges::find(from_best_to_worst, b) ? b : a;
}

/// The same laws, each with its position from 1 in place of its line, which several may share.
services::World numbered(const Declarations& declarations) {
  std::vector<logic::CausalLaw> laws = declarations.world.laws();
  for (std::uint32_t index = 0; index < laws.size(); ++index) laws[index].line = index + 1;
  return {std::move(laws), declarations.catalog};
}

void warn_of_doubts(const Loaded& loaded, logic::Beliefs& beliefs, logic::Diagnostics& diagnostics) {
  const Declarations& declarations = loaded.workflow.declarations;
  if (declarations.world.laws().empty()) return;
  const std::vector<logic::Location>& places = loaded.places.laws;
  try {
    const services::World world = numbered(declarations);
    for (auto& [number, sentence] : services::doubts_about({world, declarations.catalog, beliefs, {}}))
      diagnostics.warning(places.at(number == 0 ? 0 : number - 1), std::move(sentence));
  } catch (const logic::LimitError& error) {
    diagnostics.warning(places.front(), fmt::format("the world could not be checked: {}", error.what()));
  }
}

std::string in_state(const std::vector<logic::Formula>& state) {
  return state.empty() ? "in any state"
                       : "in the state " + logic::abbreviate(logic::to_text(state), max_state_bytes_shown);
}

/// What `invoke` says of the variables of `service`, in terms of its own.
logic::Bindings values_for(const Invoke& invoke, const services::Service& service) {
  logic::Bindings values;
  const auto pair_up = [&](const Term& own, const Term& given) {
    if (own.is(logic::Kind::variable) && !given.is_wildcard() && values.find(own) == nullptr)
      values.bind(own, given);
  };
  if (!invoke.goal) {
    for (std::size_t i = 0; i < service.parameters.size(); ++i)
      pair_up(service.parameters[i].variable, i < invoke.arguments.size() ? invoke.arguments[i] : Term());
  } else if (logic::is_goal(*invoke.goal)) {
    const Term& wanted = logic::atom_of(*invoke.goal);
    for (const logic::Formula& output : service.outputs()) {
      logic::for_each_atom(output, [&](const Term& atom) {
        for (std::size_t i = 0; i < atom.arity() && logic::same_predicate(atom, wanted); ++i)
          pair_up(atom.arg(i), wanted.arg(i));
      });
    }
  }
  return values;
}

class SafetyCheck {
 public:
  SafetyCheck(const Loaded& loaded, logic::Beliefs& beliefs, logic::Diagnostics& diagnostics)
      : workflow_(loaded.workflow),
        places_(loaded.places),
        catalog_(workflow_.declarations.catalog),
        situation_{workflow_.declarations.world, catalog_, beliefs, {}},
        diagnostics_(diagnostics) {}

  std::optional<RepairSafety> check() && {
    std::set<ActivityId> with_written_undo;
    for (const Activity& activity : workflow_.activities) {
      const auto* scope = std::get_if<Scope>(&activity.what);
      if (scope == nullptr || !scope->compensation) continue;
      with_written_undo.insert(scope->body);
      count_written(*scope->compensation);
    }
    for (const auto& [service, undo] : workflow_.undos) {
      if (undo.handler) count_written(*undo.handler);
    }
    for (const auto& [id, place] : places_.calls) {
      const auto& invoke = std::get<Invoke>(workflow_.activities[id].what);
      if (invoke.repair || (!workflow_.undos.empty() && !with_written_undo.contains(id)))
        check_step(invoke, place);
    }
    if (result_.findings.empty() && result_.written_undos == 0) return std::nullopt;
    return std::move(result_);
  }

 private:
  void count_written(ActivityId handler) {
    if (!std::holds_alternative<Empty>(workflow_.activities[handler].what)) ++result_.written_undos;
  }

  void check_step(const Invoke& invoke, const logic::Location& place) {
    for (const ServiceIndex service :
         invoke.service ? std::vector{*invoke.service}
                        : discoverable(workflow_.declarations, invoke.input, *invoke.goal)) {
      const auto undo = workflow_.undos.find(service);
      if (!invoke.repair && (undo == workflow_.undos.end() || undo->second.handler)) continue;
      const logic::Bindings values = values_for(invoke, catalog_[service]);
      const logic::Formula fallback =
          invoke.repair ? *invoke.repair : logic::substitute(undo->second.repair, values);
      std::vector<Term> arguments;
      arguments.reserve(catalog_[service].parameters.size());
      for (const services::Parameter& parameter : catalog_[service].parameters)
        arguments.push_back(logic::substitute(parameter.variable, values));
      add(safety_of(service, std::move(arguments), fallback), fallback, place);
    }
  }

  const Safety& safety_of(ServiceIndex service, std::vector<Term> arguments, const logic::Formula& fallback) {
    const Term call = Term::compound(catalog_[service].name, std::move(arguments));
    const auto [entry, is_new] = known_.try_emplace(Term::list({call, fallback}));
    if (is_new) {
      entry->second = services::check_safety(situation_, service, call.args(), fallback);
      if (!logic::is_atom(entry->second.call)) entry->second.call = call;
    }
    return entry->second;
  }

  void add(const Safety& safety, const logic::Formula& fallback, const logic::Location& place) {
    result_.verdict = worse(result_.verdict, safety.verdict);
    result_.findings.push_back({safety, place});
    const std::string call = logic::to_short_text(safety.call);
    switch (safety.verdict) {
      case Safety::Verdict::safe: break;
      case Safety::Verdict::goal_only:
        diagnostics_.warning(
            place,
            fmt::format("{} is not repair safe: {} nothing takes it back", call, in_state(safety.state)),
            fmt::format("its repair then only reaches {}", logic::to_short_text(fallback)));
        break;
      case Safety::Verdict::unsafe:
        diagnostics_.warning(
            place, fmt::format("{} is not repair safe: {} it has no repair", call, in_state(safety.state)),
            "there it fails unsent; add a service that takes it back, or say what is good enough: undo auto "
            "else F");
        break;
      case Safety::Verdict::undecided:
        diagnostics_.warning(place,
                             fmt::format("whether {} is repair safe is undecided: {}", call, safety.detail));
        break;
    }
  }

  const Workflow& workflow_;
  const Places& places_;
  const services::Catalog& catalog_;
  services::Situation situation_;
  logic::Diagnostics& diagnostics_;
  /// By call and fallback.
  std::unordered_map<Term, Safety> known_;
  RepairSafety result_;
};

}  // namespace

std::optional<RepairSafety> check_repair_safety(const Loaded& loaded, logic::Diagnostics& diagnostics) {
  logic::Beliefs beliefs = initial_beliefs(loaded.workflow.declarations, {});
  warn_of_doubts(loaded, beliefs, diagnostics);
  return SafetyCheck(loaded, beliefs, diagnostics).check();
}

}  // namespace goalflow::compiler
