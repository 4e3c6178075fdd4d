#include "logic/evaluate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/number.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {
namespace {

Term field_of(const Term& owner, const Term& key) {
  // A fault keeps its details in its last argument.
  if (is_atom(owner) && owner.arity() > 0 && owner.args().back().is(Kind::object)) {
    return field_of(owner.args().back(), key);
  }
  if (owner.is(Kind::object) && (key.is(Kind::string) || (is_atom(key) && key.arity() == 0))) {
    if (const Term* value = owner.find(key.text())) return *value;
  }
  if (owner.is(Kind::list) && key.is(Kind::integer)) {
    const std::int64_t size = std::ssize(owner.args());
    const std::int64_t index = key.as_integer() < 0 ? key.as_integer() + size : key.as_integer();
    if (index >= 0 && index < size) return owner.arg(index);
  }
  throw ValueError(fmt::format("{} has no {} {}", to_short_text(owner), key.is_number() ? "item" : "field",
                               to_short_text(key)));
}

Term prepend(const Term& cons) {
  const Term& tail = cons.args().back();
  if (!tail.is(Kind::list)) throw ValueError(fmt::format("the tail {} is not a list", to_short_text(tail)));
  std::vector<Term> items(cons.args().begin(), cons.args().end() - 1);
  items.insert(items.end(), tail.args().begin(), tail.args().end());
  return Term::list(std::move(items));
}

Term arithmetic(const Term& expression) {
  const Term& a = expression.arg(0);
  const Term& b = expression.args().back();
  if (expression.is(Kind::add) && a.is(Kind::string) && b.is(Kind::string))
    return Term::string(a.text() + b.text());
  if (!a.is_number() || !b.is_number()) {
    throw ValueError(fmt::format("cannot compute {}: {} is not a number", to_short_text(expression),
                                 to_short_text(a.is_number() ? b : a)));
  }
  if (expression.is(Kind::negate)) return calculate(Kind::subtract, Term::integer(0), a);
  return calculate(expression.kind(), a, b);
}

Term call_function(const Term& call, Time now) {
  const Function* function = find_function(call.text());
  if (function == nullptr || call.arity() < function->min_arity || call.arity() > function->max_arity) {
    throw ValueError(fmt::format("there is no function {} of {} arguments", call.text(), call.arity()));
  }
  try {
    return function->apply(call.args(), now);
  } catch (const ValueError& error) {
    throw ValueError(fmt::format("{}: {}", call.text(), error.what()));
  }
}

/// The placeholder without whose value `term` has none; null pointer if it is no such expression.
const Term* deciding_placeholder(const Term& term) {
  if (!term.has_placeholder() || term.kind() < Kind::cons || term.kind() > Kind::remainder) return nullptr;
  if (term.is(Kind::field) && !term.arg(0).is(Kind::placeholder) && !term.arg(1).has_placeholder())
    return nullptr;
  const Term* part = &term;
  while (!part->is(Kind::placeholder)) part = &*std::ranges::find_if(part->args(), &Term::has_placeholder);
  return part;
}

Term compute(const Term& term, Time now) {
  if (!term.has_expression()) return term;
  Term computed = term.map([&](const Term& operand) { return compute(operand, now); });
  if (computed.is(Kind::cons) && computed.args().back().is(Kind::list)) return prepend(computed);
  if (!computed.is_ground()) return computed;
  if (const Term* unknown = deciding_placeholder(computed))
    return Term::placeholder(unknown->text(), computed);
  switch (computed.kind()) {
    case Kind::cons: return prepend(computed);
    case Kind::field: return field_of(computed.arg(0), computed.arg(1));
    case Kind::function: return call_function(computed, now);
    case Kind::negate:
    case Kind::add:
    case Kind::subtract:
    case Kind::multiply:
    case Kind::divide:
    case Kind::remainder: return arithmetic(computed);
    default: return computed;
  }
}

/// The milliseconds of an ISO 8601 duration, or nothing.
std::optional<Term> read_iso8601(std::string_view text) {
  struct Unit {
    char letter;
    bool of_time;
    std::int64_t milliseconds;
  };
  constexpr std::array<Unit, 4> units{
      {{'D', false, 86'400'000}, {'H', true, 3'600'000}, {'M', true, 60'000}, {'S', true, 1000}}};
  if (!text.starts_with('P') || text.ends_with('P') || text.ends_with('T')) return std::nullopt;
  text.remove_prefix(1);
  Term total = Term::integer(0);
  bool in_time = false;
  for (const Unit& unit : units) {
    if (unit.of_time && !in_time && text.starts_with('T')) {
      in_time = true;
      text.remove_prefix(1);
    }
    const std::size_t end = text.find_first_not_of("0123456789.");
    if (end == std::string_view::npos || text[end] != unit.letter || unit.of_time != in_time) continue;
    std::string_view amount = text.substr(0, end);
    while (amount.size() > 1 && amount[0] == '0' && amount[1] != '.') amount.remove_prefix(1);
    if (!canonical_number(amount)) return std::nullopt;
    total = calculate(Kind::add, total,
                      calculate(Kind::multiply, Term::number(amount), Term::integer(unit.milliseconds)));
    text.remove_prefix(end + 1);
  }
  return text.empty() ? std::optional(total) : std::nullopt;
}

}  // namespace

Term instantiate(const Term& term, const Bindings& bindings, Time now) {
  if (term.is_ground() && !term.has_expression()) return term;
  return compute(substitute(term, bindings), now);
}

Term evaluate(const Term& term, const Bindings& bindings, Time now) {
  Term value = instantiate(term, bindings, now);
  if (value.is_ground()) return value;
  const std::vector<Term> unbound = variables_of(value);
  throw ValueError(fmt::format("{} has no value in {}", unbound.empty() ? "_" : unbound.front().text(),
                               to_short_text(value)));
}

Duration to_duration(const Term& value) {
  std::optional<Term> amount;
  if (value.is_number()) amount = value;
  if (value.is(Kind::string) || (is_atom(value) && value.arity() == 0)) amount = read_iso8601(value.text());
  if (!amount) throw ValueError(fmt::format("{} is not a duration", to_short_text(value)));
  const Term whole = round_number(*amount, 0, Rounding::up);
  if (!whole.is(Kind::integer) || whole.as_integer() < 0 || whole.as_integer() > max_duration.count()) {
    throw ValueError(
        fmt::format("the duration {} is not between 0 and the limit of 100 years", to_short_text(value)));
  }
  return Duration(whole.as_integer());
}

std::string to_iso8601(Duration duration) {
  const std::chrono::days days = std::chrono::floor<std::chrono::days>(duration);
  const std::chrono::hh_mm_ss time(duration - days);
  std::string text = days.count() > 0 ? fmt::format("P{}D", days.count()) : "P";
  if (days.count() > 0 && duration == days) return text;
  text += 'T';
  if (time.hours().count() > 0) text += fmt::format("{}H", time.hours().count());
  if (time.minutes().count() > 0) text += fmt::format("{}M", time.minutes().count());
  if (time.subseconds().count() > 0)
    return text + fmt::format("{}.{:03}S", time.seconds().count(), time.subseconds().count());
  if (time.seconds().count() > 0 || text.ends_with('T')) text += fmt::format("{}S", time.seconds().count());
  return text;
}

}  // namespace goalflow::logic
