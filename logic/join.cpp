#include "logic/join.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "logic/query.hpp"
#include "logic/unifier.hpp"

namespace goalflow::logic {
namespace {

std::span<const Guard> conditions_of(const Guard& guard) {
  return guard.is(Kind::all) || guard.is(Kind::conjunction) ? guard.args() : std::span(&guard, 1);
}

}  // namespace

bool Join::solve(const Guard& guard, const std::function<bool(Bindings&&)>& visit) {
  Slots bound = 0;
  if (guard.has_expression() || guard.has_placeholder() || beliefs_.has_placeholders() ||
      !admits_all(guard, bound))
    return false;
  prove(conditions_of(guard), &visit);
  return true;
}

bool Join::admits_all(const Guard& guard, Slots& bound) {
  return std::ranges::all_of(conditions_of(guard), [&](const Guard& part) { return admits(part, bound); });
}

bool Join::admits(const Guard& condition, Slots& bound) {
  if (condition.is(Kind::boolean)) return true;
  if (condition.is(Kind::unless)) {
    Slots inside = bound;
    return admits_all(condition.arg(0), inside);
  }
  const bool is_comparison = condition.is(Kind::equal) || condition.is(Kind::unequal);
  if (!is_comparison && !(is_atom(condition) && beliefs_.theory().derivations_for(condition).empty()))
    return false;
  std::size_t unbound = 0;
  for (const Term& argument : condition.args()) {
    if (!admits_argument(argument, bound, unbound)) return false;
  }
  if (unbound == 0) return true;
  if (++choices_ > capacity) return false;
  return !is_comparison ||
         (condition.is(Kind::equal) && unbound == 1 && condition.arg(0) != condition.arg(1) &&
          !condition.arg(0).is_wildcard() && !condition.arg(1).is_wildcard());
}

bool Join::admits_argument(const Term& argument, Slots& bound, std::size_t& unbound) {
  if (argument.is_ground()) return true;
  if (!argument.is(Kind::variable)) return false;
  const Slot* slot = slot_of(argument);
  if (slot == nullptr && argument.is_wildcard()) {
    ++unbound;
    return true;
  }
  if (slot == nullptr) {
    const Term* value = given_.find(argument);
    if (slots_.size() == capacity || (value != nullptr && !is_plain_value(*value))) return false;
    if (value != nullptr) are_given_ |= Slots{1} << slots_.size();
    slot = &slots_.emplace_back(Slot{&argument, value});
  }
  const Slots bit = Slots{1} << (slot - slots_.data());
  if (((bound | are_given_) & bit) == 0) ++unbound;
  bound |= bit;
  return true;
}

bool Join::prove(std::span<const Guard> conditions, Visit visit) {
  for (; !conditions.empty(); conditions = conditions.subspan(1)) {
    count_step();
    const Guard& condition = conditions.front();
    if (condition.is(Kind::boolean) || condition.is(Kind::unless)) {
      if (condition.is(Kind::unless) ? prove(conditions_of(condition.arg(0)), nullptr) : condition.is_false())
        return false;
    } else if (is_atom(condition)) {
      const bool gains_values = std::ranges::any_of(condition.args(), [&](const Term& argument) {
        return !argument.is_ground() && value_of(argument) != nullptr;
      });
      const Term atom = !gains_values ? condition : condition.map([&](const Term& argument) {
        const Term* value = value_of(argument);
        return value != nullptr ? *value : argument;
      });
      if (!atom.is_ground()) return prove_by_each_fact(atom, conditions.subspan(1), visit);
      if (!beliefs_.entails(atom)) return false;
    } else if (const Term* a = value_of(condition.arg(0)), *b = value_of(condition.arg(1));
               a == nullptr || b == nullptr) {
      Slot& slot = *slot_of(condition.arg(a == nullptr ? 0 : 1));
      slot.value = a == nullptr ? b : a;
      const bool is_done = prove(conditions.subspan(1), visit);
      slot.value = nullptr;
      return is_done;
    } else if ((*a == *b) != condition.is(Kind::equal)) {
      return false;
    }
  }
  if (visit == nullptr) return true;
  Bindings found;
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (slots_[i].value != nullptr && ((are_given_ >> i) & 1U) == 0)
      found.bind(*slots_[i].variable, *slots_[i].value);
  }
  return !(*visit)(std::move(found));
}

bool Join::prove_by_each_fact(const Term& pattern, std::span<const Guard> rest, Visit visit) {
  constexpr std::size_t facts_per_step = 32;
  Beliefs::Page page;
  do {
    page = beliefs_.candidates_from(page.next, pattern);
    work_ += page.literals.size() / facts_per_step;
    for (const Formula& fact : page.literals) {
      if (prove_by(fact, pattern, rest, visit)) return true;
    }
  } while (page.next != 0);
  return false;
}

bool Join::prove_by(const Formula& fact, const Term& pattern, std::span<const Guard> rest, Visit visit) {
  count_step();
  boost::container::static_vector<Slot*, capacity> filled;
  const auto fits = [&](const Term& argument, const Term& value) {
    if (argument.is_ground()) return argument == value;
    Slot* slot = slot_of(argument);
    if (slot != nullptr && slot->value == nullptr) filled.emplace_back(slot)->value = &value;
    return slot == nullptr || *slot->value == value;
  };
  const bool is_done = is_atom(fact) && std::ranges::equal(pattern.args(), fact.args(), fits) &&
                       pattern.text() == fact.text() && prove(rest, visit);
  for (Slot* slot : filled) slot->value = nullptr;
  return is_done;
}

Join::Slot* Join::slot_of(const Term& variable) {
  for (Slot& slot : slots_) {
    if (*slot.variable == variable) return &slot;
  }
  return nullptr;
}

const Term* Join::value_of(const Term& argument) {
  if (argument.is_ground()) return &argument;
  const Slot* slot = slot_of(argument);
  return slot != nullptr ? slot->value : nullptr;
}

void Join::count_step() {
  Effort::spend();
  ++work_;
  if (++steps_ > max_query_steps)
    throw LimitError(fmt::format("a guard passed the limit of {} steps", max_query_steps));
}

}  // namespace goalflow::logic
