#include "logic/functions.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "logic/base64.hpp"
#include "logic/formula.hpp"
#include "logic/number.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "logic/timestamp.hpp"
#include "logic/xml_shape.hpp"

namespace goalflow::logic {
namespace {

using Args = std::span<const Term>;

[[noreturn]] void refuse(const Term& value, std::string_view wanted) {
  throw ValueError(fmt::format("{} is not {}", to_short_text(value), wanted));
}

void require(const Term& value, bool fits, std::string_view wanted) {
  if (!fits) refuse(value, wanted);
}

const std::string& text(const Term& value) {
  require(value, value.is(Kind::string) || (is_atom(value) && value.arity() == 0), "a string");
  return value.text();
}

Args items(const Term& value) {
  require(value, value.is(Kind::list), "a list");
  return value.args();
}

/// Keys and values in turn.
Args members_of(const Term& value) {
  require(value, value.is(Kind::object), "an object");
  return value.args();
}

Term number(const Term& value) {
  require(value, value.is_number(), "a number");
  return value;
}

std::int64_t integer(const Term& value) {
  require(value, value.is(Kind::integer), "an integer");
  return value.as_integer();
}

/// The range that `args[1]` and the optional `args[2]` give within `size`. Negative positions count from the
/// end.
std::pair<std::size_t, std::size_t> slice_bounds(Args args, std::int64_t size) {
  const auto position = [&](const Term& value) {
    const std::int64_t index = integer(value);
    return static_cast<std::size_t>(std::clamp<std::int64_t>(index < 0 ? index + size : index, 0, size));
  };
  const std::size_t begin = position(args[1]);
  return {begin, std::max(begin, args.size() > 2 ? position(args[2]) : static_cast<std::size_t>(size))};
}

std::int64_t character_count(std::string_view utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return !is_continuation(byte); });
}

Term change_case(std::string_view utf8, utf8proc_int32_t (*change)(utf8proc_int32_t)) {
  std::string changed;
  for (std::size_t offset = 0; offset < utf8.size();) {
    append_utf8(changed,
                static_cast<char32_t>(change(static_cast<utf8proc_int32_t>(next_character(utf8, offset)))));
  }
  return Term::string(std::move(changed));
}

Term join(Args parts, std::string_view separator) {
  std::string joined;
  for (std::size_t i = 0; i < parts.size() && joined.size() <= max_term_bytes; ++i) {
    if (i > 0) joined += separator;
    joined += to_plain_text(parts[i]);
  }
  return Term::string(std::move(joined));
}

std::vector<Term> split(std::string_view whole, const Term& separator) {
  const std::string& mark = text(separator);
  require(separator, !mark.empty(), "a separator");
  std::vector<Term> parts;
  for (std::size_t end = whole.find(mark); end != std::string_view::npos; end = whole.find(mark)) {
    parts.push_back(Term::string(std::string(whole.substr(0, end))));
    whole.remove_prefix(end + mark.size());
  }
  parts.push_back(Term::string(std::string(whole)));
  return parts;
}

Term string_slice(Args args, Time /*now*/) {
  const std::string& whole = text(args[0]);
  const auto [first, last] = slice_bounds(args, character_count(whole));
  std::size_t begin = 0;
  for (std::size_t i = 0; i < first; ++i) next_character(whole, begin);
  std::size_t end = begin;
  for (std::size_t i = first; i < last; ++i) next_character(whole, end);
  return Term::string(whole.substr(begin, end - begin));
}

Term string_trim(Args args, Time /*now*/) {
  const std::string& whole = text(args[0]);
  const std::size_t begin = whole.find_first_not_of(" \t\r\n");
  if (begin == std::string::npos) return Term::string("");
  return Term::string(whole.substr(begin, whole.find_last_not_of(" \t\r\n") - begin + 1));
}

Term answer_value(Args args, Time /*now*/) {
  require(args[0], is_formula(args[0]), "an answer");
  const std::string& name = text(args[1]);
  for (const Formula& fact : conjuncts(args[0])) {
    if (!is_atom(fact) || fact.arity() == 0 || fact.text() != name) continue;
    return fact.arity() == 1 ? fact.arg(0) : Term::list({fact.args().begin(), fact.args().end()});
  }
  return {};
}

Term base64_decode(Args args, Time /*now*/) {
  std::optional<std::string> bytes = from_base64(text(args[0]));
  if (!bytes || find_invalid_utf8(*bytes)) refuse(args[0], "UTF-8 text in base64");
  return Term::string(std::move(*bytes));
}

Term number_of(Args args, Time /*now*/) {
  if (args[0].is_number()) return args[0];
  require(args[0], canonical_number(text(args[0])).has_value(), "a number");
  return Term::number(args[0].text());
}

template <Rounding rounding>
Term number_round(Args args, Time /*now*/) {
  const std::int64_t places = args.size() > 1 ? integer(args[1]) : 0;
  if (places < 0) refuse(args[1], "a number of places");
  return round_number(number(args[0]), places, rounding);
}

Term number_abs(Args args, Time /*now*/) {
  const Term zero = Term::integer(0);
  return compare_numbers(number(args[0]), zero) < 0 ? calculate(Kind::subtract, zero, args[0]) : args[0];
}

/// The items of a list of numbers or of strings, in rising order.
std::vector<Term> sorted(const Term& list) {
  std::vector<Term> values(items(list).begin(), items(list).end());
  const bool of_numbers = !values.empty() && values.front().is_number();
  std::ranges::stable_sort(values, [&](const Term& a, const Term& b) {
    return of_numbers ? compare_numbers(number(a), number(b)) < 0 : text(a) < text(b);
  });
  return values;
}

Term filled(const Term& list) {
  require(list, !items(list).empty(), "a list with items");
  return list;
}

Term list_concat(Args args, Time /*now*/) {
  std::vector<Term> all;
  for (const Term& list : args) all.insert(all.end(), items(list).begin(), items(list).end());
  return Term::list(std::move(all));
}

Term list_slice(Args args, Time /*now*/) {
  const auto [first, last] = slice_bounds(args, std::ssize(items(args[0])));
  const Args part = args[0].args().subspan(first, last - first);
  return Term::list({part.begin(), part.end()});
}

Term list_range(Args args, Time /*now*/) {
  const std::int64_t last = integer(args[1]);
  std::vector<Term> numbers;
  for (std::int64_t next = integer(args[0]); next <= last; ++next) {
    if (numbers.size() == max_range_items) {
      throw ValueError(fmt::format("the range is longer than the limit of {} items", max_range_items));
    }
    numbers.push_back(Term::integer(next));
    if (next == last) break;
  }
  return Term::list(std::move(numbers));
}

Term list_without(Args a, Time /*now*/) {
  std::vector<Term> kept;
  std::ranges::remove_copy(items(a[0]), std::back_inserter(kept), a[1]);
  return Term::list(std::move(kept));
}

Term list_sum(Args args, Time /*now*/) {
  Term sum = Term::integer(0);
  for (const Term& item : items(args[0])) sum = calculate(Kind::add, sum, number(item));
  return sum;
}

Term object_get(Args args, Time /*now*/) {
  const Term* value = args[0].find(text(args[1]));
  return value != nullptr ? *value : args[2];
}

Term object_keys(Args args, Time /*now*/) {
  std::vector<Term> keys;
  for (std::size_t i = 0; i < members_of(args[0]).size(); i += 2) keys.push_back(args[0].arg(i));
  return Term::list(std::move(keys));
}

Term object_merge(Args args, Time /*now*/) {
  std::vector<std::pair<std::string, Term>> members;
  for (const Term& part : args) {
    for (std::size_t i = 0; i < members_of(part).size(); i += 2)
      members.emplace_back(part.arg(i).text(), part.arg(i + 1));
  }
  return Term::object(std::move(members));
}

Term time_format(Args args, Time /*now*/) {
  std::optional<std::string> stamp = to_rfc3339(Time(Duration(integer(args[0]))));
  if (!stamp) refuse(args[0], "a time in the years 0 to 9999");
  return Term::string(std::move(*stamp));
}

Term time_parse(Args args, Time /*now*/) {
  const std::optional<Time> time = from_rfc3339(text(args[0]));
  if (!time) refuse(args[0], "an RFC 3339 timestamp");
  return Term::integer(time->time_since_epoch().count());
}

Term time_backoff(Args args, Time /*now*/) {
  const std::int64_t round = integer(args[0]);
  if (round < 1) return Term::integer(0);
  return Term::integer(
      std::min<std::int64_t>(std::int64_t{1000} << std::min<std::int64_t>(round - 1, 6), 60'000));
}

constexpr std::size_t many = 1000;

constexpr auto table = std::to_array<Function>({
    {"answer.value", 2, 2, answer_value},
    {"base64.decode", 1, 1, base64_decode},
    {"base64.encode", 1, 1, [](Args a, Time) { return Term::string(to_base64(text(a[0]))); }},
    {"list.concat", 1, many, list_concat},
    {"list.length", 1, 1, [](Args a, Time) { return Term::integer(std::ssize(items(a[0]))); }},
    {"list.max", 1, 1, [](Args a, Time) { return sorted(filled(a[0])).back(); }},
    {"list.min", 1, 1, [](Args a, Time) { return sorted(filled(a[0])).front(); }},
    {"list.range", 2, 2, list_range},
    {"list.reverse", 1, 1,
     [](Args a, Time) { return Term::list({items(a[0]).rbegin(), items(a[0]).rend()}); }},
    {"list.slice", 2, 3, list_slice},
    {"list.sort", 1, 1, [](Args a, Time) { return Term::list(sorted(a[0])); }},
    {"list.sum", 1, 1, list_sum},
    {"list.without", 2, 2, list_without},
    {"number.abs", 1, 1, number_abs},
    {"number.ceil", 1, 2, number_round<Rounding::up>},
    {"number.floor", 1, 2, number_round<Rounding::down>},
    {"number.of", 1, 1, number_of},
    {"number.round", 1, 2, number_round<Rounding::nearest>},
    {"object.get", 3, 3, object_get},
    {"object.has", 2, 2, [](Args a, Time) { return Term::boolean(a[0].find(text(a[1])) != nullptr); }},
    {"object.keys", 1, 1, object_keys},
    {"object.merge", 1, many, object_merge},
    {"string.concat", 1, many, [](Args a, Time) { return join(a, ""); }},
    {"string.contains", 2, 2, [](Args a, Time) { return Term::boolean(text(a[0]).contains(text(a[1]))); }},
    {"string.endsWith", 2, 2, [](Args a, Time) { return Term::boolean(text(a[0]).ends_with(text(a[1]))); }},
    {"string.join", 2, 2, [](Args a, Time) { return join(items(a[0]), text(a[1])); }},
    {"string.length", 1, 1, [](Args a, Time) { return Term::integer(character_count(text(a[0]))); }},
    {"string.lower", 1, 1, [](Args a, Time) { return change_case(text(a[0]), utf8proc_tolower); }},
    {"string.of", 1, 1, [](Args a, Time) { return join(a, ""); }},
    {"string.replace", 3, 3, [](Args a, Time) { return join(split(text(a[0]), a[1]), text(a[2])); }},
    {"string.slice", 2, 3, string_slice},
    {"string.split", 2, 2, [](Args a, Time) { return Term::list(split(text(a[0]), a[1])); }},
    {"string.startsWith", 2, 2,
     [](Args a, Time) { return Term::boolean(text(a[0]).starts_with(text(a[1]))); }},
    {"string.trim", 1, 1, string_trim},
    {"string.upper", 1, 1, [](Args a, Time) { return change_case(text(a[0]), utf8proc_toupper); }},
    {"time.backoff", 1, 1, time_backoff},
    {"time.format", 1, 1, time_format},
    {"time.now", 0, 0, [](Args, Time now) { return Term::integer(now.time_since_epoch().count()); }},
    {"time.parse", 1, 1, time_parse},
    {"xml.decode", 2, 2, [](Args a, Time) { return xml_decode(a[0], a[1]); }},
    {"xml.encode", 2, 2, [](Args a, Time) { return xml_encode(a[0], a[1]); }},
});
static_assert(std::ranges::is_sorted(table, {}, &Function::name));

}  // namespace

std::span<const Function> functions() { return table; }

const Function* find_function(std::string_view name) {
  const auto* found = std::ranges::lower_bound(table, name, {}, &Function::name);
  return found != table.end() && found->name == name ? found : nullptr;
}

bool reads_clock(const Term& term) {
  if (term.is(Kind::function) && term.text() == "time.now") return true;
  return term.has_expression() && std::ranges::any_of(term.args(), reads_clock);
}

}  // namespace goalflow::logic
