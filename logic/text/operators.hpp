// The operators, which the parser and the printer share.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "logic/term.hpp"

namespace goalflow::logic {

/// How tightly a form binds, loosest first.
enum class Level : std::uint8_t {
  any,
  all,
  reaches,
  equivalence,
  implication,
  disjunction,
  conjunction,
  negation,
  comparison,
  sum,
  product,
  sign,
  primary,
};

constexpr Level tighter(Level level) { return static_cast<Level>(static_cast<std::uint8_t>(level) + 1); }

/// How `a op b op c` is read.
enum class Grouping : std::uint8_t { flat, left, right, none };

struct Infix {
  Kind kind;
  std::string_view text;
  Level level;
  Grouping grouping;
};

inline constexpr auto infixes = std::to_array<Infix>({
    {Kind::any, ";", Level::any, Grouping::flat},
    {Kind::all, ",", Level::all, Grouping::flat},
    {Kind::reaches, "reaches", Level::reaches, Grouping::none},
    {Kind::equivalence, "<->", Level::equivalence, Grouping::left},
    {Kind::implication, "->", Level::implication, Grouping::right},
    {Kind::disjunction, "or", Level::disjunction, Grouping::flat},
    {Kind::conjunction, "and", Level::conjunction, Grouping::flat},
    {Kind::equal, "=", Level::comparison, Grouping::none},
    {Kind::unequal, "!=", Level::comparison, Grouping::none},
    {Kind::less, "<", Level::comparison, Grouping::none},
    {Kind::less_equal, "<=", Level::comparison, Grouping::none},
    {Kind::greater, ">", Level::comparison, Grouping::none},
    {Kind::greater_equal, ">=", Level::comparison, Grouping::none},
    {Kind::member, "in", Level::comparison, Grouping::none},
    {Kind::add, "+", Level::sum, Grouping::left},
    {Kind::subtract, "-", Level::sum, Grouping::left},
    {Kind::multiply, "*", Level::product, Grouping::left},
    {Kind::divide, "/", Level::product, Grouping::left},
    {Kind::remainder, "%", Level::product, Grouping::left},
});

/// A word that is a name only when quoted.
constexpr bool is_reserved(std::string_view word) {
  return word == "true" || word == "false" || word == "null" || word == "not" || word == "and" ||
         word == "or";
}

/// A word that goes on with a term when it follows one.
constexpr bool continues_term(std::string_view word) {
  return word == "and" || word == "or" || word == "in" || word == "reaches";
}

}  // namespace goalflow::logic
