#include "workflows/search/prepare_relevance.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "workflows/search/prepare_limits.hpp"

namespace goalflow::workflows::preparing {

using logic::Bindings;
using logic::Formula;
using logic::Guard;
using logic::Kind;
using logic::Term;
using Node = Graph::Node;

namespace {

/// Whether `guard` shares no variable with the rest of `whole`.
bool is_closed(const Guard& guard, const Term& whole) {
  return std::ranges::all_of(logic::variables_of(guard), [&](const Term& variable) {
    return occurrences(variable, guard) == occurrences(variable, whole);
  });
}

/// Those of `conditions` that give the variables of `term` their values.
std::vector<Guard> binding(const Term& term, std::span<const Guard> conditions) {
  std::vector<Term> used{term};
  for (const Guard& condition : std::views::reverse(conditions)) {
    const Term so_far = Term::list(used);
    const auto is_used = [&](const Term& variable) { return occurrences(variable, so_far) > 0; };
    if (!condition.is(Kind::unless) && std::ranges::any_of(logic::variables_of(condition), is_used))
      used.push_back(condition);
  }
  return {used.rbegin(), used.rend() - 1};
}

Formula with_sign_of(const Formula& literal, const Term& atom) {
  return logic::is_atom(literal) ? atom : logic::opposite(atom);
}

}  // namespace

Relevance::Relevance(const PrepareProblem& problem, const Steps& steps, logic::Beliefs& beliefs)
    : problem_(problem),
      declarations_(problem.workflow.declarations),
      beliefs_(beliefs),
      schemas_(problem),
      tangles_(problem) {
  goal_ = step_condition(steps);
  for (const Constraints* constraints : {&declarations_.constraints, &problem.constraints}) {
    for (const Guard& forbidden : constraints->never) {
      Scope scope = new_scope(forbidden);
      change(forbidden, false, scope);
    }
  }
  for (; !open_.empty(); open_.pop_front()) {
    problem.spend(graph_.bytes());
    expand(open_.front());
  }
  link_effects();
  std::ranges::stable_sort(
      candidates_, [](const Candidate& a, const Candidate& b) { return a.schema->rank < b.schema->rank; });
}

Node Relevance::condition(const Guard& guard, Scope& scope) {
  if (guard.is_true()) return Graph::always;
  if (logic::is_literal(guard)) return want(Want::holds, guard, scope);
  if (guard.is(Kind::unless)) return denial(guard.arg(0), scope);
  const bool is_choice = guard.is(Kind::any);
  if (is_choice || guard.is(Kind::all) || guard.is(Kind::conjunction)) {
    const std::size_t outer = scope.before.size();
    std::vector<Node> parts;
    parts.reserve(guard.arity());
    for (const Guard& part : guard.args()) {
      parts.push_back(condition(part, scope));
      if (!is_choice) scope.before.push_back(part);
    }
    scope.before.resize(outer);
    return is_choice ? graph_.any_of(parts) : graph_.all_of(std::move(parts));
  }
  const Node changed = change(guard, true, scope);
  if (!guard.is_ground()) return Graph::always;
  const Node node = graph_.add_test(guard);
  graph_.add_rule({changed}, node);
  return node;
}

Node Relevance::denial(const Guard& guard, Scope& scope) {
  const Node changed = change(guard, false, scope);
  if (!is_closed(guard, scope.whole)) return Graph::always;
  if (const auto known = denials_.find(guard); known != denials_.end()) return known->second;
  std::vector<Node> parts{graph_.add_test(Term::make(Kind::unless, {guard}))};
  graph_.add_rule({changed}, parts.front());
  if (logic::is_literal(guard) && !guard.is_ground() && !guard.has_expression() && !guard.has_placeholder()) {
    // Each instance that holds now must go, which may take an operation of its own.
    for (const Formula& fact : beliefs_.candidates(guard)) {
      if (!fact.has_placeholder() && overlap(guard, fact)) parts.push_back(denial(fact, scope));
    }
  }
  return denials_[guard] = graph_.all_of(std::move(parts));
}

Node Relevance::change(const Guard& guard, bool value, Scope& scope) {
  if (logic::is_literal(guard)) return want(value ? Want::rises : Want::falls, guard, scope);
  if (guard.is(Kind::unless)) return change(guard.arg(0), !value, scope);
  std::vector<Node> parts;
  if (guard.is(Kind::any) || guard.is(Kind::all) || guard.is(Kind::conjunction)) {
    const std::size_t outer = scope.before.size();
    for (const Guard& part : guard.args()) {
      parts.push_back(change(part, value, scope));
      if (!guard.is(Kind::any)) scope.before.push_back(part);
    }
    scope.before.resize(outer);
  } else if (logic::is_connective(guard)) {
    return formula_change(guard, value, scope);
  } else {
    note_sources(guard, scope);
  }
  return graph_.any_of(parts);
}

// Inside a formula, a derived atom or a condition is replaced by its truth, whichever way that works.
Node Relevance::formula_change(const Guard& formula, bool value, Scope& scope) {
  std::vector<Node> parts;
  for (const logic::Update& part : literals_of({logic::Update::Sign::add, formula}))
    parts.push_back(change(part.formula, value, scope));
  for (std::vector<Guard> open{formula}; !open.empty();) {
    const Guard part = std::move(open.back());
    open.pop_back();
    if (logic::is_connective(part)) {
      open.insert(open.end(), part.args().begin(), part.args().end());
    } else if (!logic::is_atom(part) || is_derived(part)) {
      parts.insert(parts.end(), {change(part, true, scope), change(part, false, scope)});
    }
  }
  return graph_.any_of(parts);
}

void Relevance::note_sources(const Guard& relation, const Scope& scope) {
  if (!relation.is(Kind::equal) && !relation.is(Kind::member)) return;
  if (relation.is(Kind::equal)) sorts_.join(scope.id, relation.arg(0), scope.id, relation.arg(1));
  std::vector<Guard> conditions = binding(relation, scope.before);
  conditions.push_back(relation);
  const Guard whole = Term::make(Kind::all, std::move(conditions));
  for (const Term& variable : logic::variables_of(relation)) {
    sorts_.add_source(scope.id, variable, whole, variable);
    sorts_.add_source(scope.id, variable, relation, variable);
  }
}

Node Relevance::want(Want want, const Formula& literal, const Scope& scope) {
  Formula computed;
  try {
    computed = logic::instantiate(literal, {}, problem_.now);
  } catch (const logic::ValueError&) {
    return graph_.add_node();
  }
  Formula pattern = pattern_of(computed);
  std::size_t& count = pattern_counts_[logic::predicate_hash(logic::atom_in(pattern))];
  if ((distance_ > max_relevance_distance || count >= max_wanted_instances) && !patterns_.contains(pattern))
    pattern = pattern_of(any_like(pattern));
  const auto [place, is_new] = patterns_.try_emplace(pattern);
  Pattern& known = place->second;
  if (is_new) {
    ++count;
    known.scope = ++last_scope_;
    for (const Term& variable : logic::variables_of(pattern))
      sorts_.add_source(known.scope, variable, pattern, variable);
  }
  if (known.scope != scope.id) sorts_.join(scope.id, computed, known.scope, pattern);
  note_expressions(computed, pattern, known.scope, scope);

  Node& node = known.nodes[std::to_underlying(want)];
  if (node != Graph::always) return node;
  node = want == Want::holds ? graph_.add_test(pattern, true) : graph_.add_node();
  open_.emplace_back(want, std::move(pattern), known.scope, node, distance_);
  return node;
}

void Relevance::note_expressions(const Term& term, const Term& pattern, ScopeId owner, const Scope& scope) {
  if (!term.has_expression()) return;
  if (pattern.is(Kind::variable))
    return sorts_.add_source(owner, pattern, Term::make(Kind::all, binding(term, scope.before)), term);
  for (std::size_t i = 0; i < term.arity(); ++i) note_expressions(term.arg(i), pattern.arg(i), owner, scope);
}

void Relevance::expand(const Open& open) {
  distance_ = open.distance;
  const Scope scope{open.scope, open.pattern, {}};
  switch (open.want) {
    case Want::holds: return expand_holds(open, scope);
    case Want::rises:
    case Want::falls: return expand_change(open, scope);
    case Want::added:
    case Want::forgotten: return expand_update(open);
  }
}

std::vector<Node> Relevance::replacements(const Formula& pattern, const Scope& scope) {
  std::vector<Node> rivals;
  for (const Term& unique : beliefs_.theory().uniques()) {
    Bindings key;
    if (!logic::match(unique, pattern, key)) continue;
    const Scope rival = new_scope(unique);
    sorts_.join(rival.id, unique, scope.id, pattern);
    rivals.push_back(want(Want::added, logic::substitute(unique, key), rival));
  }
  return rivals;
}

Node Relevance::stirring(Tangles::Id tangle) {
  const auto [place, is_new] = stirrings_.try_emplace(tangle);
  if (!is_new) return place->second;
  const Node node = place->second = graph_.add_node();
  const Scope scope = new_scope(Term());
  for (const Term& atom : tangles_.atoms(tangle)) {
    for (const Formula& literal : {atom, logic::opposite(atom)}) {
      graph_.add_rule({want(Want::added, literal, scope)}, node);
      graph_.add_rule({want(Want::forgotten, literal, scope)}, node);
    }
    for (const Node rival : replacements(atom, scope)) graph_.add_rule({rival}, node);
  }
  return node;
}

void Relevance::expand_holds(const Open& open, const Scope& scope) {
  const Formula& pattern = open.pattern;
  const auto follows_from = [&](Node node) { graph_.add_rule({node}, open.node); };
  follows_from(want(Want::added, pattern, scope));
  if (!pattern.is_ground()) {
    // Once other conditions have bound its variables, it also holds by what is only entailed.
    if (tangles_.is_vague(pattern)) {
      follows_from(Graph::always);
      want(Want::rises, pattern, scope);
    }
    for (const auto& [atom, tangle] : tangles_.law_atoms(pattern)) {
      sorts_.join(open.scope, logic::atom_in(pattern), open.scope, atom);
      const Node instance = want(Want::holds, with_sign_of(pattern, atom), scope);
      follows_from(instance == open.node ? Graph::always : instance);
      if (instance == open.node) want(Want::rises, pattern, scope);
    }
  } else if (const auto premises = tangles_.premises(pattern)) {
    for (const std::vector<Term>& body : *premises) {
      std::vector<Node> needs;
      needs.reserve(body.size());
      for (const Term& atom : body) needs.push_back(want(Want::holds, atom, scope));
      graph_.add_rule(std::move(needs), open.node);
    }
  } else if (!tangles_.of(pattern).empty()) {
    follows_from(want(Want::rises, pattern, scope));
  }
  for_each_body(open, [&](const Guard& body, Scope& inner) { follows_from(condition(body, inner)); });
}

void Relevance::expand_change(const Open& open, const Scope& scope) {
  const Formula& pattern = open.pattern;
  const auto follows_from = [&](Node node) { graph_.add_rule({node}, open.node); };
  if (open.want == Want::rises) {
    follows_from(want(Want::added, pattern, scope));
  } else {
    follows_from(want(Want::forgotten, pattern, scope));
    follows_from(want(Want::added, logic::opposite(pattern), scope));
    for (const Node rival : replacements(pattern, scope)) follows_from(rival);
  }
  for (const Tangles::Id tangle : tangles_.of(pattern)) follows_from(stirring(tangle));
  for_each_body(open, [&](const Guard& body, Scope& inner) {
    follows_from(change(body, open.want == Want::rises, inner));
  });
}

void Relevance::for_each_body(const Open& open, const std::function<void(const Guard&, Scope&)>& visit) {
  if (!logic::is_atom(open.pattern)) return;
  distance_ = open.distance + 1;
  for (const std::size_t index : beliefs_.theory().derivations_for(open.pattern)) {
    const logic::Derivation& derivation = beliefs_.theory().derivations()[index];
    Bindings values;
    if (!logic::match(derivation.head, open.pattern, values)) continue;
    const Term head = logic::substitute(derivation.head, values);
    const Guard body = logic::substitute(derivation.body, values);
    Scope scope = new_scope(Term::list({head, body}));
    sorts_.join(scope.id, head, open.scope, open.pattern);
    visit(body, scope);
  }
}

bool Relevance::is_derived(const Formula& literal) const {
  return logic::is_atom(literal) && !beliefs_.theory().derivations_for(literal).empty();
}

}  // namespace goalflow::workflows::preparing
