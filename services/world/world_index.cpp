#include "services/world/world_index.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "logic/effort.hpp"
#include "logic/query.hpp"
#include "services/world/limits.hpp"

namespace goalflow::services {

using logic::Bindings;
using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::causal::Condition;
using logic::causal::Description;
using Opening = LawShape::Opening;

namespace {

constexpr std::size_t cached_descriptions = 16;

void check_size(std::size_t instances) {
  if (instances > max_ground_laws)
    throw logic::LimitError(fmt::format("the world passed the limit of {} ground laws", max_ground_laws));
}

void split_guard(const logic::Guard& guard, std::vector<logic::Guard>& parts) {
  if (!guard.is(Kind::all) && !guard.is(Kind::conjunction)) return parts.push_back(guard);
  for (const logic::Guard& part : guard.args()) split_guard(part, parts);
}

}  // namespace

/// Turns one grounding into a description.
class WorldIndex::Builder {
 public:
  Builder(const WorldIndex& index, const Grounding& grounding) : index_(index), grounding_(grounding) {}

  Description build() && {
    for (std::size_t law = 0; law < index_.laws_.size(); ++law) {
      if (index_.laws_[law].opening != Opening::none) continue;
      for (const Bindings& bindings : solutions_for(law)) add(index_.laws_[law], bindings);
    }
    for (const auto& [law, instances] : grounding_.instances) {
      for (const Bindings& bindings : instances) add(index_.laws_[law], bindings);
    }
    add_demands();
    add_laws_of_fluents();
    description_.finish();
    return std::move(description_);
  }

 private:
  const std::vector<Bindings>& solutions_for(std::size_t law) const {
    return grounding_.ranges[index_.range_of_[law]];
  }

  /// Nothing if an expression in it has no value, as a guard would not hold then.
  static std::optional<Term> instance_of(const Term& term, const Bindings& bindings) {
    try {
      return logic::evaluate(term, bindings, {});
    } catch (const logic::ValueError&) {
      return std::nullopt;
    }
  }

  void add(const LawShape& law, const Bindings& bindings) {
    constexpr std::size_t effort_per_instance = 20;
    logic::Effort::spend(effort_per_instance);
    check_size(++instances_);
    const std::optional<Term> effect = instance_of(law.effect, bindings);
    const std::optional<Term> condition = instance_of(law.condition, bindings);
    const std::optional<Term> before = instance_of(law.before, bindings);
    const std::optional<Term> call = law.call ? instance_of(*law.call, bindings) : std::nullopt;
    if (!effect || !condition || !before || (law.call && !call)) return;
    if (law.is_inertia) {
      for (const Formula& part : logic::conjuncts(*effect))
        description_.add_inertia(description_.add_fluents_of(part), law.line);
      return;
    }
    logic::causal::Rule rule;
    rule.head = description_.add_fluents_of(*effect);
    rule.condition = description_.add_fluents_of(*condition);
    if (call) rule.call = description_.add_action(index_.in_full(*call));
    rule.before = Condition::of(*before, [&](const Term& atom) {
      if (!law.before_names_calls || index_.find(atom.text()) == nullptr)
        return description_.add_fluents_of(atom);
      return Condition{.kind = Condition::Kind::action,
                       .index = description_.add_action(index_.in_full(atom))};
    });
    rule.is_static = law.is_static;
    rule.line = law.line;
    description_.add(std::move(rule));
  }

  void add_demands() {
    for (logic::causal::Action action = 0; action < description_.actions().size(); ++action) {
      const Term& call = description_.actions()[action];
      const Named& service = *index_.find(call.text());
      if (service.demand.is_true()) continue;
      const Formula demand = logic::substitute(service.demand, bind_parameters(service.parameters, call));
      description_.add_demand(action, description_.add_fluents_of(demand));
    }
  }

  /// An instance may bring new fluents, which have instances in their turn.
  void add_laws_of_fluents() {
    std::vector<std::size_t> open;
    for (std::size_t law = 0; law < index_.laws_.size(); ++law) {
      if (index_.laws_[law].opening == Opening::fluents) open.push_back(law);
    }
    std::vector<std::unordered_set<Term>> seen(index_.laws_.size());
    for (std::size_t next = 0; next < description_.fluents().size();) {
      const Term fluent = description_.fluents()[next++];
      for (const std::size_t law : open) {
        for (const Term& pattern : index_.laws_[law].fluents) {
          if (logic::same_predicate(pattern, fluent)) add_matches(law, pattern, fluent, seen[law]);
        }
      }
    }
  }

  void add_matches(std::size_t law, const Term& pattern, const Term& fluent, std::unordered_set<Term>& seen) {
    const LawShape& shape = index_.laws_[law];
    logic::Effort::spend(solutions_for(law).size());
    for (Bindings bindings : solutions_for(law)) {
      if (logic::match(pattern, fluent, bindings) &&
          seen.insert(logic::substitute(Term::list(shape.fluents), bindings)).second)
        add(shape, bindings);
    }
  }

  const WorldIndex& index_;
  const Grounding& grounding_;
  Description description_;
  std::size_t instances_ = 0;
};

WorldIndex::WorldIndex(std::span<const logic::CausalLaw> laws, const Catalog& catalog)
    : range_of_(laws.size()) {
  std::unordered_map<Term, std::size_t> positions;
  laws_.reserve(laws.size());
  for (const logic::CausalLaw& law : laws) {
    LawShape& shape = laws_.emplace_back(law, catalog);
    logic::for_each_atom(shape.effect,
                         [&](const Term& atom) { fluents_.insert(logic::Predicate::of(atom)); });
    for (const Term& call : shape.calls) {
      const std::optional<ServiceIndex> service = catalog.find(call.text());
      if (Named& named = services_[call.text()]; service) named.parameters = catalog[*service].parameters;
    }
    if (shape.call) shape.call = in_full(*shape.call);
    if (shape.opening == Opening::call) {
      services_[shape.call->text()].is_open = true;
      continue;
    }
    const auto [entry, is_new] = positions.try_emplace(shape.range, ranges_.size());
    if (is_new) ranges_.push_back(shape.range);
    range_of_[laws_.size() - 1] = entry->second;
  }
  for (auto& [name, named] : services_) {
    const std::optional<ServiceIndex> service = catalog.find(name);
    note_conditions(service ? catalog[*service] : Service(), named);
  }
}

void WorldIndex::note_conditions(const Service& service, Named& named) const {
  Bindings given;
  for (const Parameter& parameter : service.parameters) given.bind(parameter.variable, Term());
  std::vector<logic::Guard> parts;
  split_guard(service.needs, parts);
  const std::size_t needs = parts.size();
  split_guard(service.precondition, parts);

  std::vector<Formula> demands;
  std::vector<logic::Guard> others;
  bool can_judge_others = service.takes.empty();
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const bool is_denial = parts[i].is(Kind::unless) && logic::is_atom(parts[i].arg(0));
    const Formula part = is_denial ? logic::opposite(parts[i].arg(0)) : parts[i];
    bool has_fluents = false;
    bool has_others = false;
    logic::for_each_atom(part,
                         [&](const Term& atom) { (is_fluent(atom) ? has_fluents : has_others) = true; });
    const bool is_ground = logic::substitute(part, given).is_ground();
    if (!has_fluents) {
      if (i < needs) others.push_back(parts[i]);
    } else if (!has_others && is_ground && logic::is_formula(part) && !part.has_expression()) {
      demands.push_back(part);
    } else if (!is_ground) {
      can_judge_others = false;
    }
  }
  named.demand = Term::make(Kind::conjunction, std::move(demands));
  named.other_needs = can_judge_others ? Term::make(Kind::all, std::move(others)) : Term::boolean(true);
}

const WorldIndex::Named* WorldIndex::find(const std::string& service) const {
  const auto found = services_.find(service);
  return found == services_.end() ? nullptr : &found->second;
}

Term WorldIndex::in_full(const Term& call) const {
  const std::size_t count = find(call.text())->parameters.size();
  if (call.arity() >= count) return call;
  std::vector<Term> arguments(call.args().begin(), call.args().end());
  arguments.resize(count);
  return call.with_args(std::move(arguments));
}

WorldIndex::Grounding WorldIndex::solve_ranges(std::span<const Term> calls, logic::Beliefs& beliefs,
                                               logic::Time now) const {
  Grounding grounding;
  logic::Query query(beliefs, now);
  std::size_t count = 0;
  const auto solve = [&](const logic::Guard& range, const Bindings& given) {
    std::vector<Bindings> solutions;
    query.solve(range, given, [&](Bindings&& found) {
      check_size(++count);
      found.merge(given);
      solutions.push_back(std::move(found));
      return true;
    });
    return solutions;
  };
  grounding.ranges.reserve(ranges_.size());
  for (const logic::Guard& range : ranges_) grounding.ranges.push_back(solve(range, {}));
  for (const Term& call : calls) {
    if (!find(call.text())->is_open) continue;
    for (std::size_t law = 0; law < laws_.size(); ++law) {
      if (Bindings given; laws_[law].opening == Opening::call && logic::match(*laws_[law].call, call, given))
        grounding.instances.emplace_back(law, solve(laws_[law].range, given));
    }
  }
  return grounding;
}

std::shared_ptr<const Description> WorldIndex::ground(std::span<const Term> calls, logic::Beliefs& beliefs,
                                                      logic::Time now) const {
  Grounding grounding = solve_ranges(calls, beliefs, now);
  {
    const std::scoped_lock lock(mutex_);
    if (const auto found = std::ranges::find(cache_, grounding, &Cached::first); found != cache_.end()) {
      std::rotate(cache_.begin(), found, found + 1);
      return cache_.front().second;
    }
  }
  auto description = std::make_shared<const Description>(Builder(*this, grounding).build());
  const std::scoped_lock lock(mutex_);
  if (cache_.size() == cached_descriptions) cache_.pop_back();
  cache_.emplace(cache_.begin(), std::move(grounding), description);
  return description;
}

Bindings bind_parameters(std::span<const Parameter> parameters, const Term& call) {
  Bindings bindings;
  for (std::size_t i = 0; i < parameters.size(); ++i) bindings.bind(parameters[i].variable, call.arg(i));
  return bindings;
}

}  // namespace goalflow::services
