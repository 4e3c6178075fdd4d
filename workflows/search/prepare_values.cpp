#include "workflows/search/prepare_values.hpp"

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"

namespace goalflow::workflows::preparing {

using logic::Bindings;
using logic::Kind;
using logic::Term;

namespace {

bool is_named(const Term& term) { return term.is(Kind::variable) && !term.is_wildcard(); }

/// A derivation may not end while its arguments are open, though it would with their values.
std::vector<Bindings> solutions(const logic::Guard& guard, const Bindings& given, logic::Query& query) {
  try {
    return query.all(guard, given);
  } catch (const logic::LimitError&) {
    return {};
  }
}

class Instances {
 public:
  Instances(const Candidate& candidate, Sorts& sorts, logic::Query& query, logic::Time now,
            const std::function<void(Operation&&)>& visit)
      : candidate_(candidate),
        schema_(*candidate.schema),
        sorts_(sorts),
        query_(query),
        now_(now),
        visit_(visit) {}

  /// Goes on from the binder at `position`.
  void bind(std::size_t position, const Bindings& values) {
    using enum Candidate::Binder::Role;
    const auto is_open = [&](const Term& variable) { return values.find(variable) == nullptr; };
    // An action is decided by its head.
    if (position == candidate_.binders.size() ||
        (schema_.action != nullptr && std::ranges::none_of(schema_.required, is_open)))
      return fill(0, values);
    const auto& [condition, role] = candidate_.binders[position];
    std::vector<Bindings> found = solutions(condition, values, query_);
    for (Bindings& more : found) {
      more.merge(values);
      bind(position + 1, more);
    }
    const auto lacks_value = [&](const Term& variable) {
      return is_open(variable) && occurrences(variable, condition) > 0;
    };
    if ((role != exact && found.empty()) ||
        (role == partial && std::ranges::any_of(schema_.required, lacks_value)))
      bind(position + 1, values);
  }

 private:
  /// Goes on from the required variable at `position`.
  void fill(std::size_t position, Bindings values) {
    if (position == schema_.required.size()) return finish(values);
    const Term& variable = schema_.required[position];
    if (values.find(variable) != nullptr) return fill(position + 1, std::move(values));
    std::vector<Term> options;
    if (!is_only_taken(variable)) options = sorts_.values(candidate_.scope, variable, query_, now_);
    if (schema_.service != nullptr && position < schema_.service->parameters.size() &&
        schema_.service->parameters[position].optional)
      options.insert(options.begin(), Term());
    for (Term& option : options) {
      values.bind(variable, std::move(option));
      fill(position + 1, values);
    }
  }

  bool is_only_taken(const Term& variable) const {
    return schema_.service != nullptr && occurrences(variable, Term::list(schema_.service->takes)) > 0 &&
           occurrences(variable, schema_.guard) == 0;
  }

  void finish(const Bindings& values) {
    Operation operation = schema_.operation;
    operation.subject = logic::substitute(schema_.head, values);
    if (!operation.subject.is_ground()) return;
    if (schema_.service != nullptr) {
      // In one order, since that is part of what makes two requests the same.
      for (const Term& variable : schema_.inputs) {
        if (const Term* value = values.find(variable)) operation.bindings.bind(variable, *value);
      }
    }
    visit_(std::move(operation));
  }

  const Candidate& candidate_;
  const Schema& schema_;
  Sorts& sorts_;
  logic::Query& query_;
  logic::Time now_;
  const std::function<void(Operation&&)>& visit_;
};

}  // namespace

std::size_t Sorts::slot_of(ScopeId scope, const Term& variable) {
  const auto [place, is_new] = slots_.try_emplace({scope, variable.text()}, parents_.size());
  if (is_new) parents_.push_back(place->second);
  return place->second;
}

std::size_t Sorts::root_of(std::size_t slot) {
  while (parents_[slot] != slot) slot = parents_[slot] = parents_[parents_[slot]];
  return slot;
}

void Sorts::add_source(ScopeId scope, const Term& variable, const logic::Guard& guard, const Term& value) {
  sources_.emplace_back(slot_of(scope, variable), Term::list({guard, value}));
}

void Sorts::join(ScopeId a_scope, const Term& a, ScopeId b_scope, const Term& b) {
  if (a.is_ground() && b.is_ground()) return;
  if (is_named(a) && is_named(b)) {
    const std::size_t root = root_of(slot_of(a_scope, a));
    const std::size_t other = root_of(slot_of(b_scope, b));
    parents_[other] = root;
  } else if (is_named(a)) {
    if (b.is_ground()) add_source(a_scope, a, Term::boolean(true), b);
  } else if (is_named(b)) {
    join(b_scope, b, a_scope, a);
  } else if (a.is(Kind::object) && b.is(Kind::object)) {
    for (std::size_t i = 0; i < a.arity(); i += 2) {
      if (const Term* value = b.find(a.arg(i).text())) join(a_scope, a.arg(i + 1), b_scope, *value);
    }
  } else if (a.kind() == b.kind() && logic::same_predicate(a, b)) {
    for (std::size_t i = 0; i < a.arity(); ++i) join(a_scope, a.arg(i), b_scope, b.arg(i));
  }
}

std::vector<Term> Sorts::values(ScopeId scope, const Term& variable, logic::Query& query, logic::Time now) {
  std::unordered_set<Term> seen;
  for (const auto& [slot, source] : std::exchange(sources_, {})) {
    const std::size_t root = root_of(slot);
    if (seen.insert(Term::list({Term::integer(static_cast<std::int64_t>(root)), source})).second)
      by_sort_[root].push_back(source);
  }
  seen.clear();
  std::vector<Term> values;
  for (const Term& source : by_sort_[root_of(slot_of(scope, variable))]) {
    for (const Bindings& bindings : solutions(source.arg(0), {}, query)) {
      try {
        Term value = logic::evaluate(source.arg(1), bindings, now);
        if (seen.insert(value).second) values.push_back(std::move(value));
      } catch (const logic::ValueError&) {
        continue;
      }
    }
  }
  return values;
}

void for_each_instance(const Candidate& candidate, Sorts& sorts, logic::Query& query, logic::Time now,
                       const std::function<void(Operation&&)>& visit) {
  Instances(candidate, sorts, query, now, visit).bind(0, candidate.bindings);
}

}  // namespace goalflow::workflows::preparing
