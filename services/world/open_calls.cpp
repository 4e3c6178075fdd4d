#include "services/world/open_calls.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "services/world/limits.hpp"
#include "services/world/placeholders.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::services {

using logic::Predicate;
using logic::Term;

namespace {

/// The argument places of predicates, sorted into those that hold the same sort of value.
class Sorts {
 public:
  /// Links the places in which `atoms` have the same variable.
  void link(std::span<const Term> atoms) {
    std::unordered_map<Term, std::size_t> firsts;
    for (const Term& atom : atoms) {
      const auto [entry, is_new] = starts_.try_emplace(Predicate::of(atom), parents_.size());
      while (is_new && parents_.size() < entry->second + atom.arity()) parents_.push_back(parents_.size());
      for (std::size_t i = 0; i < atom.arity(); ++i) {
        if (!atom.arg(i).is(logic::Kind::variable) || atom.arg(i).is_wildcard()) continue;
        const std::size_t place = entry->second + i;
        parents_[root_of(place)] = root_of(firsts.try_emplace(atom.arg(i), place).first->second);
      }
    }
  }

  /// Notes the values in `atom`. All linking comes first.
  void note(const Term& atom) {
    const auto start = starts_.find(Predicate::of(atom));
    for (std::size_t i = 0; start != starts_.end() && i < atom.arity(); ++i) {
      const Term& value = atom.arg(i);
      Values& values = values_[root_of(start->second + i)];
      if (value.is_ground() && !value.has_expression() && !is_hidden(value) &&
          values.known.insert(value).second)
        values.list.push_back(value);
    }
  }

  /// Appends every call that fits `pattern`'s places. Returns false when that would pass `max_open_calls`.
  bool combine(const Term& pattern, std::vector<Term>& calls) {
    const std::size_t start = starts_.at(Predicate::of(pattern));
    std::size_t count = 1;
    for (std::size_t i = 0; i < pattern.arity(); ++i)
      count = std::min(count * values_[root_of(start + i)].list.size(), max_open_calls + 1);
    if (calls.size() + count > max_open_calls) return false;
    for (std::size_t number = 0; number < count; ++number) {
      std::vector<Term> arguments(pattern.arity());
      for (std::size_t i = pattern.arity(), rest = number; i-- > 0;) {
        const std::vector<Term>& values = values_[root_of(start + i)].list;
        arguments[i] = values[rest % values.size()];
        rest /= values.size();
      }
      calls.push_back(pattern.with_args(std::move(arguments)));
    }
    return true;
  }

 private:
  struct Values {
    std::vector<Term> list;
    std::unordered_set<Term> known;
  };

  std::size_t root_of(std::size_t place) {
    while (parents_[place] != place) place = parents_[place] = parents_[parents_[place]];
    return place;
  }

  std::map<Predicate, std::size_t> starts_;
  std::vector<std::size_t> parents_;
  std::map<std::size_t, Values> values_;
};

}  // namespace

OpenCalls open_calls(const Situation& situation, std::span<const Term> atoms) {
  const WorldIndex& index = situation.world.index();
  std::map<std::string, Term> patterns;
  for (const LawShape& law : index.laws()) {
    if (law.opening == LawShape::Opening::call) patterns.emplace(law.call->text(), *law.call);
  }
  if (patterns.empty()) return {};

  Sorts sorts;
  std::vector<Term> written(atoms.begin(), atoms.end());
  const auto link = [&](std::vector<Term> group, const logic::Guard& guard) {
    logic::for_each_atom(guard, [&](const Term& atom) { group.push_back(atom); });
    sorts.link(group);
    written.insert(written.end(), group.begin(), group.end());
  };
  for (const LawShape& law : index.laws()) {
    std::vector<Term> group = law.fluents;
    for (const Term& call : law.calls) group.push_back(index.in_full(call));
    link(std::move(group), law.range);
  }
  for (const auto& [name, pattern] : patterns) {
    const Service& service = situation.catalog[*situation.catalog.find(name)];
    std::vector<Term> variables;
    variables.reserve(service.parameters.size());
    for (const Parameter& parameter : service.parameters) variables.push_back(parameter.variable);
    link({pattern.with_args(std::move(variables))}, service.needs);
  }

  const auto combine = [&]() -> std::optional<std::vector<Term>> {
    std::vector<Term> calls;
    const auto fits = [&](const auto& entry) { return sorts.combine(entry.second, calls); };
    return std::ranges::all_of(patterns, fits) ? std::optional(std::move(calls)) : std::nullopt;
  };
  for (const Term& atom : written) sorts.note(atom);
  std::optional<std::vector<Term>> near = combine();
  if (!near) {
    throw logic::LimitError(
        fmt::format("the laws without `for` passed the limit of {} calls to consider", max_open_calls));
  }
  for (const logic::Formula& belief : situation.beliefs.list()) {
    if (logic::is_literal(belief)) sorts.note(logic::atom_in(belief));
  }
  std::optional<std::vector<Term>> all = combine();
  return {.calls = std::move(all ? *all : *near), .is_narrowed = !all};
}

}  // namespace goalflow::services
