// The grammar of a world's laws.

#include <fmt/core.h>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/parse.hpp"

namespace goalflow::compiler {

using logic::CausalLaw;
using logic::InputError;
using logic::Location;
using logic::Parser;
using logic::TokenKind;

namespace {

constexpr auto law_words = std::to_array<std::string_view>({"caused", "inertial", "nonexecutable"});

logic::Term parse_call(Parser& in) {
  const Location start = in.here();
  const bool is_operation = in.at(TokenKind::variable) && (in.at("(", 1) || in.at("causes", 1));
  if (!is_operation && !in.at(TokenKind::name) && !in.at(TokenKind::quoted))
    in.fail_expected("the call of a service");
  NamedStep call = parse_operation(in);
  if (!call.argument_names.empty())
    throw InputError(start, "a law gives the arguments of a call in order, without their names");
  return std::move(call.head);
}

/// The law up to its `if`.
CausalLaw parse_subject(Parser& in) {
  CausalLaw law;
  const Location start = in.here();
  law.line = start.line();
  if (in.at("caused") || in.at("inertial")) {
    law.kind = in.take().text == "caused" ? CausalLaw::Kind::caused : CausalLaw::Kind::inertial;
    law.effect = in.formula();
  } else if (in.accept("nonexecutable")) {
    law.kind = CausalLaw::Kind::nonexecutable;
    law.after = parse_call(in);
  } else {
    law.kind = CausalLaw::Kind::causes;
    law.after = parse_call(in);
    if (!in.accept("causes")) {
      const std::string hint = logic::did_you_mean(law.after->text(), to_strings(law_words));
      if (!hint.empty())
        throw InputError(start, fmt::format("'{}' starts no law", logic::abbreviate(law.after->text())),
                         hint);
      in.fail_expected("'causes'", "a law starts with 'caused', 'inertial', 'nonexecutable' or a call");
    }
    law.effect = in.formula();
  }
  return law;
}

CausalLaw parse_law(Parser& in) {
  CausalLaw law = parse_subject(in);
  if (law.kind != CausalLaw::Kind::inertial && in.accept("if")) law.condition = in.formula();
  if (law.kind == CausalLaw::Kind::caused && in.accept("after")) law.after = in.formula();
  if (in.accept("for")) law.range = in.guard();
  if (in.at(",")) {
    in.fail_expected("';'", law.kind == CausalLaw::Kind::inertial
                                ? "write one 'inertial' for each fluent"
                                : "the parts of a law's formula are joined with 'and'");
  }
  in.expect(";");
  return law;
}

/// Goes past the next `;`, or to the brace that ends the world, or to a later line that is indented no more
/// than the law.
void skip_law(Parser& in, const Location& start) {
  const logic::Source& source = *start.source;
  const std::size_t indent = start.offset - source.start_of(start.line());
  while (!in.at(TokenKind::end) && !in.accept(";")) {
    const Location here = in.here();
    if (here.line() > start.line() && here.offset - source.start_of(here.line()) <= indent) return;
    if (in.at("}") && !in.at(",", 1) && !in.at("}", 1) && !in.at("]", 1) && !in.at(")", 1)) return;
    in.take();
  }
}

}  // namespace

void parse_world(Parser& in, Syntax& syntax, logic::Diagnostics& diagnostics) {
  in.expect("world");
  in.expect("{");
  while (!in.accept("}") && diagnostics.errors() < logic::max_diagnostics) {
    if (at_margin(in) && (in.at(TokenKind::end) || is_among(declaration_words, in.peek().text)))
      in.fail_expected("a law or '}'");
    const Location start = in.here();
    try {
      syntax.causal_laws.push_back({parse_law(in), start});
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
      skip_law(in, start);
    } catch (const logic::LimitError& error) {
      diagnostics.error(start, error.what());
      skip_law(in, start);
    }
  }
  in.accept(";");
}

}  // namespace goalflow::compiler
