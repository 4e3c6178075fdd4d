#include "compiler/bsm/builtins.hpp"

#include <fmt/core.h>

#include <map>

#include "compiler/bsm/reader.hpp"
#include "logic/bindings.hpp"
#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/parser.hpp"

namespace goalflow::compiler::bsm {

using logic::InputError;
using logic::Predicate;
using logic::Term;

namespace {

/// The meaning of a predicate or a function, in which A, B and C stand for its arguments.
struct Definition {
  std::string_view name;
  std::size_t arity;
  std::string_view meaning;
  bool is_numeric = false;
};

using Definitions = std::map<Predicate, std::pair<Term, bool>>;

Definitions parsed(std::initializer_list<Definition> written, Term (logic::Parser::*part)()) {
  Definitions definitions;
  for (const Definition& one : written)
    definitions[{std::string(one.name), one.arity}] = {logic::parse(one.meaning, part), one.is_numeric};
  return definitions;
}

const Definitions& predicates() {
  static const Definitions definitions =
      parsed({{"fail", 0, "false"},
              {"=", 2, "A = B"},
              {"\\=", 2, "not (A = B)"},
              {"==", 2, "A = B"},
              {"\\==", 2, "A != B"},
              {"is", 2, "A = B", true},
              {"=:=", 2, "A = B", true},
              {"=\\=", 2, "A != B", true},
              {"<", 2, "A < B", true},
              {"=<", 2, "A <= B", true},
              {">", 2, "A > B", true},
              {">=", 2, "A >= B", true},
              {"@<", 2, "A < B"},
              {"@=<", 2, "A <= B"},
              {"@>", 2, "A > B"},
              {"@>=", 2, "A >= B"},
              {"member", 2, "A in B"},
              {"length", 2, "B = list.length(A)"},
              {"reverse", 2, "B = list.reverse(A)"},
              {"last", 2, "B = A[-1]"},
              {"msort", 2, "B = list.sort(A)"},
              {"sum_list", 2, "B = list.sum(A)"},
              {"between", 3, "C in list.range(A, B)"},
              {"nth0", 3, "A in list.range(0, list.length(B) - 1), C = B[A]"},
              {"nth1", 3, "A in list.range(1, list.length(B)), C = B[A - 1]"}},
             &logic::Parser::guard);
  return definitions;
}

/// Those marked numeric are functions only inside `is` and comparisons.
const Definitions& functions() {
  static const Definitions definitions = parsed({{"+", 2, "A + B"},
                                                 {"-", 2, "A - B"},
                                                 {"-", 1, "-A"},
                                                 {"*", 2, "A * B"},
                                                 {"/", 2, "A / B"},
                                                 {"rem", 2, "A % B", true},
                                                 {"mod", 2, "(A % B + B) % B", true},
                                                 {"div", 2, "number.floor(A / B)", true},
                                                 {"abs", 1, "number.abs(A)", true},
                                                 {"round", 1, "number.round(A)", true},
                                                 {"floor", 1, "number.floor(A)", true},
                                                 {"ceiling", 1, "number.ceil(A)", true},
                                                 {"min", 2, "list.min([A, B])", true},
                                                 {"max", 2, "list.max([A, B])", true}},
                                                &logic::Parser::value);
  return definitions;
}

Term applied(const Term& meaning, const Term& call, const logic::Location& where, bool is_numeric) {
  logic::Bindings arguments;
  for (std::size_t i = 0; i < call.arity(); ++i) {
    const Term value = value_of(call.arg(i), where, is_numeric);
    if (is_numeric && logic::is_atom(value) && !call.text().starts_with('<') && !call.text().contains('>') &&
        call.text() != "=<") {
      throw InputError(locate(value.text(), where),
                       fmt::format("{} is not a number in {}", logic::abbreviate(to_prolog(value)),
                                   logic::abbreviate(to_prolog(call))),
                       "a name with a hyphen stands in 'quotes', and a pair is written pair(A, B)");
    }
    arguments.bind(Term::variable(std::string(1, static_cast<char>('A' + i))), value);
  }
  return logic::substitute(meaning, arguments);
}

}  // namespace

Term value_of(const Term& term, const logic::Location& where, bool is_numeric) {
  if (term.arity() == 0 && !term.text().contains('.')) return term;
  const auto inner = [&](const Term& part) { return value_of(part, where); };
  if (!logic::is_atom(term)) return term.arity() == 0 ? term : term.map(inner);
  const auto found = functions().find(Predicate::of(term));
  if (found != functions().end() && (is_numeric || !found->second.second))
    return applied(found->second.first, term, where, true);
  Term compound = term.map(inner);
  const logic::Function* function = logic::find_function(term.text());
  if (function == nullptr) return compound;
  if (term.arity() < function->min_arity || term.arity() > function->max_arity)
    throw InputError(locate(term.text(), where),
                     fmt::format("{} cannot take {} arguments", term.text(), term.arity()));
  return Term::function(term.text(), {compound.args().begin(), compound.args().end()});
}

std::optional<logic::Guard> builtin(const Term& atom, const logic::Location& where) {
  if (logic::find_function(atom.text()) != nullptr) return value_of(atom, where);
  const auto found = predicates().find(Predicate::of(atom));
  if (found == predicates().end()) return std::nullopt;
  return applied(found->second.first, atom, where, found->second.second);
}

const std::vector<Clause>& library() {
  static const std::vector<Clause> clauses = [] {
    logic::Diagnostics none;
    return Reader(std::make_shared<logic::Source>("library", R"({
      append([], L, L) :- true.
      append([H|T], L, [H|R]) :- append(T, L, R).
      select(X, [X|T], T) :- true.
      select(X, [H|T], [H|R]) :- select(X, T, R).
    })"))
        .clauses(none);
  }();
  return clauses;
}

}  // namespace goalflow::compiler::bsm
