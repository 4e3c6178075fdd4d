// The translation function of the GOAL-to-Jazzyk paper. Numbers in brackets are those of its equations.

#include <fmt/core.h>

#include <algorithm>

#include "compiler/bsm/modules.hpp"
#include "compiler/bsm/names.hpp"
#include "compiler/goal/agent.hpp"
#include "logic/bindings.hpp"

namespace goalflow::compiler::goal {

using bsm::Clause;
using bsm::Query;
using bsm::Transformer;
using logic::InputError;
using logic::Location;
using logic::Term;
using Kind = Transformer::Kind;

namespace {

constexpr bsm::ModuleId belief_base = 0;
constexpr bsm::ModuleId goal_base = 1;

/// Each listed goal is tested after every step, even once it is gone, so a longer list gives way to `sweep`.
constexpr std::size_t max_listed_goals = 32;

Query ask(bsm::ModuleId module, const Term& formula, const Location& where) {
  return {Query::Kind::ask, {}, module, formula, where};
}

Query join(Query::Kind kind, std::vector<Query> parts) {
  Query joined;
  joined.kind = kind;
  joined.parts = std::move(parts);
  return joined;
}

Query negation(const Query& query) { return join(Query::Kind::negation, {query}); }

Transformer primitive(Kind kind, bsm::ModuleId module, const Term& formula, const Location& where) {
  return {kind, {}, {}, module, formula, where};
}

Transformer conditional(Query query, Transformer body, const Location& where) {
  Transformer made = primitive(Kind::conditional, 0, {}, where);
  made.query = std::move(query);
  made.parts.push_back(std::move(body));
  return made;
}

/// `skip` for no parts, as in (7) and (9).
Transformer join(Kind kind, std::vector<Transformer> parts) {
  if (parts.size() <= 1) return parts.empty() ? Transformer() : std::move(parts.front());
  Transformer joined = primitive(kind, 0, {}, parts.front().location);
  joined.parts = std::move(parts);
  return joined;
}

/// The formula of `bel(a, b)` or `adopt(a, b)`.
Term operand_of(const Term& term) { return bsm::conjunction_of({term.args().begin(), term.args().end()}); }

bool is_named(const Term& term, std::string_view name) {
  return logic::is_atom(term) && term.arity() > 0 && term.text() == name;
}

/// A mental state condition as a query.
Query condition(const Term& term, const Location& where) {
  if (term.is(logic::Kind::boolean)) return join(term.is_true() ? Query::Kind::all : Query::Kind::any, {});
  if (is_named(term, "bel")) return ask(belief_base, operand_of(term), where);
  if (is_named(term, "goal")) return ask(goal_base, operand_of(term), where);
  if (bsm::is_negation(term)) return negation(condition(term.arg(0), where));
  if (bsm::is_call(term, "-", 2) && bsm::is_call(term.arg(0), "a", 0) && is_named(term.arg(1), "goal")) {
    const Term wanted = operand_of(term.arg(1));
    return join(Query::Kind::all, {ask(goal_base, wanted, where), negation(ask(belief_base, wanted, where))});
  }
  if (bsm::is_conjunction(term) || bsm::is_disjunction(term)) {
    std::vector<Query> parts;
    parts.reserve(term.arity());
    for (const Term& part : term.args()) parts.push_back(condition(part, where));
    return join(bsm::is_conjunction(term) ? Query::Kind::all : Query::Kind::any, std::move(parts));
  }
  const bsm::Operator* infix = term.arity() == 2 ? bsm::find_operator(term.text()) : nullptr;
  if (infix != nullptr && infix->priority == bsm::comparison_priority) return ask(belief_base, term, where);
  const std::string text = logic::abbreviate(bsm::to_prolog(term));
  const std::string hint = logic::did_you_mean(term.text(), std::vector<std::string>{"bel", "goal"}, 1);
  throw InputError(bsm::locate(term.text(), where), fmt::format("{} is not a mental state condition", text),
                   hint.empty() ? fmt::format("write bel({0}) or goal({0})", text) : hint);
}

class Translation {
 public:
  Translation(const Agent& agent, logic::Diagnostics& diagnostics)
      : agent_(agent), diagnostics_(diagnostics) {}

  /// (11)
  bsm::Machine machine() const {
    bsm::Machine made;
    made.name = agent_.name;
    made.modules = {beliefs(), goals()};
    made.borrowed = agent_.borrowed;
    made.attempts = agent_.attempts;
    made.perceive = primitive(Kind::sweep, goal_base, {}, {});
    made.until = negation(ask(goal_base, Term::boolean(true), {}));
    made.program = join(Kind::sequence, {program(), blind_commitment()});
    return made;
  }

 private:
  /// (1). A fact of `:knowledge` becomes a rule, which nothing deletes and every goal may use.
  bsm::Module beliefs() const {
    bsm::Module module{"beliefs", bsm::Module::Kind::horn, agent_.knowledge};
    for (Clause& clause : module.clauses) {
      if (!bsm::is_call(clause.term, ":-", 2))
        clause.term = Term::compound(":-", {clause.term, Term::boolean(true)});
    }
    module.clauses.insert(module.clauses.end(), agent_.beliefs.begin(), agent_.beliefs.end());
    return module;
  }

  /// (2)
  bsm::Module goals() const { return {"goals", bsm::Module::Kind::goals, agent_.goals, belief_base}; }

  /// (6), (7) and (8)
  Transformer program() const {
    std::vector<Transformer> rules;
    for (const ActionRule& rule : agent_.program) {
      bsm::reporting(diagnostics_, [&] {
        Query query = condition(rule.condition.term, rule.condition.location);
        rules.push_back(conditional(std::move(query), action(rule), rule.condition.location));
      });
    }
    return join(Kind::choice, std::move(rules));
  }

  /// (9) and (10), or where the goals that may be adopted are no fixed list, the same for those that are
  /// held.
  Transformer blind_commitment() const {
    std::vector<Clause> possible = agent_.goals;
    for (const ActionRule& rule : agent_.program) {
      if (is_named(rule.action.term, "adopt"))
        possible.emplace_back(operand_of(rule.action.term), rule.action.location);
    }
    std::vector<Transformer> steps;
    for (const auto& [goal, where] : possible) {
      if (!goal.is_ground() || possible.size() > max_listed_goals)
        return primitive(Kind::sweep, goal_base, {}, where);
      steps.push_back(conditional(ask(belief_base, goal, where),
                                  primitive(Kind::achieved, goal_base, goal, where), where));
    }
    return join(Kind::sequence, std::move(steps));
  }

  Transformer action(const ActionRule& rule) const {
    const auto& [call, where] = rule.action;
    // (3). What is believed would be dropped at once, so adopting it is an idle step.
    if (is_named(call, "adopt")) {
      return conditional(negation(ask(belief_base, operand_of(call), where)),
                         primitive(Kind::adopt, goal_base, operand_of(call), where), where);
    }
    // (4)
    if (is_named(call, "drop") && !is_specified(call))
      return primitive(Kind::drop, goal_base, operand_of(call), where);

    std::vector<Transformer> ways;
    for (const ActionSpec& spec : agent_.actions) {
      if (logic::same_predicate(spec.head.term, call)) ways.push_back(specified(rule, spec));
    }
    if (!ways.empty()) return join(Kind::choice, std::move(ways));
    if (catalog().find(call.text())) {
      Transformer sent = primitive(Kind::action, 0, call, where);
      sent.parts.push_back(primitive(Kind::call, 0, call, where));
      return sent;
    }
    return waiting(rule.action);
  }

  bool is_specified(const Term& call) const {
    return std::ranges::any_of(
        agent_.actions, [&](const ActionSpec& spec) { return logic::same_predicate(spec.head.term, call); });
  }

  const services::Catalog& catalog() const { return agent_.borrowed.workflow.declarations.catalog; }

  /// `wait(Duration)`, `await(Formula)` or `await(Formula, Duration)`.
  Transformer waiting(const Clause& action) const {
    const auto& [call, where] = action;
    Transformer made = primitive(Kind::await, 0, {}, where);
    if (bsm::is_call(call, "wait", 1)) {
      made.query.kind = Query::Kind::any;
      made.formula = call.arg(0);
    } else if (is_named(call, "await")) {
      std::vector<Term> awaited(call.args().begin(), call.args().end());
      if (awaited.size() > 1 && (awaited.back().is_number() || awaited.back().is(logic::Kind::variable))) {
        made.formula = awaited.back();
        awaited.pop_back();
      }
      made.query = ask(belief_base, bsm::conjunction_of(std::move(awaited)), where);
    } else {
      refuse(action);
    }
    return made;
  }

  [[noreturn]] void refuse(const Clause& action) const {
    const std::string& name = action.term.text();
    std::vector<std::string> names{"adopt", "drop", "wait", "await"};
    for (const services::Service& service : catalog().services()) names.push_back(service.name);
    std::string hint;
    for (const ActionSpec& spec : agent_.actions) {
      names.push_back(spec.head.term.text());
      if (names.back() == name) hint = fmt::format("did you mean {}?", bsm::to_prolog(spec.head.term));
    }
    if (hint.empty() && std::ranges::find(names, name) == names.end())
      hint = logic::did_you_mean(name, names);
    throw InputError(action.location, fmt::format("there is no action {}/{}", name, action.term.arity()),
                     hint.empty() ? "specify it in :actionspec" : hint);
  }

  /// (5), with the arguments of the rule's action in place of the parameters.
  Transformer specified(const ActionRule& rule, const ActionSpec& spec) const {
    bsm::Names names;
    for (const Term& variable : logic::variables_of(Term::list({rule.condition.term, rule.action.term})))
      names.fresh(variable.text());
    const Term call = rule.action.term.map(
        [&](const Term& argument) { return argument.is_wildcard() ? names.fresh("Any") : argument; });
    const Term& head = spec.head.term;
    logic::Bindings values;
    std::vector<std::size_t> patterns;
    for (std::size_t i = 0; i < head.arity(); ++i) {
      const bool is_parameter = head.arg(i).is(logic::Kind::variable) && values.find(head.arg(i)) == nullptr;
      is_parameter ? values.bind(head.arg(i), call.arg(i)) : patterns.push_back(i);
    }
    const std::optional<Clause> service = service_of(spec);
    for (const Term& variable : logic::variables_of(
             Term::list({head, spec.pre.term, spec.post.term, service ? service->term : Term()}))) {
      if (values.find(variable) == nullptr) values.bind(variable, names.fresh(variable.text()));
    }
    const auto instance = [&](const Term& term) { return logic::substitute(term, values); };

    std::vector<Term> pre;
    pre.reserve(patterns.size());
    for (const std::size_t i : patterns)
      pre.push_back(Term::compound("=", {call.arg(i), instance(head.arg(i))}));
    std::ranges::move(bsm::conjuncts_of(instance(spec.pre.term)), std::back_inserter(pre));
    Transformer done = primitive(Kind::action, 0, call, rule.action.location);
    std::vector<Transformer> steps = effects(instance(spec.post.term), spec.post.location);
    if (service) steps.insert(steps.begin(), outside({instance(service->term), service->location}));
    done.parts.push_back(join(Kind::sequence, std::move(steps)));
    return conditional(ask(belief_base, bsm::conjunction_of(std::move(pre)), spec.pre.location),
                       std::move(done), spec.pre.location);
  }

  /// What a `:call` does.
  Transformer outside(const Clause& call) const {
    const std::string& name = call.term.text();
    if ((name == "wait" || name == "await") && !catalog().find(name)) return waiting(call);
    return primitive(Kind::call, 0, call.term, call.location);
  }

  /// The delete list, and then the add list.
  static std::vector<Transformer> effects(const Term& post, const Location& where) {
    std::vector<Term> deleted;
    std::vector<Term> added;
    for (const Term& literal : bsm::conjuncts_of(post))
      bsm::is_negation(literal) ? deleted.push_back(literal.arg(0)) : added.push_back(literal);
    std::vector<Transformer> steps;
    for (const Term& fact : deleted) {
      if (bsm::is_conjunction(fact))
        throw InputError(where, "not(…) in :post takes one fact", "write not(a), not(b)");
    }
    if (!deleted.empty())
      steps.push_back(primitive(Kind::remove, belief_base, bsm::conjunction_of(deleted), where));
    if (!added.empty()) steps.push_back(primitive(Kind::add, belief_base, bsm::conjunction_of(added), where));
    return steps;
  }

  /// Its `:call`, or else a call of the service of its name.
  std::optional<Clause> service_of(const ActionSpec& spec) const {
    const auto namesake = catalog().find(spec.head.term.text());
    if (spec.call || !namesake) return spec.call;
    const bool takes_nothing = catalog()[*namesake].parameters.empty();
    return Clause{takes_nothing ? spec.head.term.with_args({}) : spec.head.term, spec.head.location};
  }

  const Agent& agent_;
  logic::Diagnostics& diagnostics_;
};

}  // namespace

bsm::Machine translate(const Agent& agent, logic::Diagnostics& diagnostics) {
  return Translation(agent, diagnostics).machine();
}

}  // namespace goalflow::compiler::goal
