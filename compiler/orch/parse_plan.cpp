// The grammar of plans.

#include <fmt/core.h>

#include <algorithm>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/parse.hpp"
#include "logic/formula.hpp"
#include "logic/text/prefixed.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Location;
using logic::Parser;
using logic::Term;
using logic::TokenKind;

namespace {

using Action = decltype(Step::what);

struct Arguments {
  std::vector<Term> values;
  std::vector<std::string> names;
  std::optional<logic::Goal> goal;
};

bool is_word(const logic::Token& token) {
  return token.kind == TokenKind::name || token.kind == TokenKind::quoted ||
         token.kind == TokenKind::variable;
}

/// Whether a goal is among the arguments that come next.
bool has_goal(Parser& in) {
  int depth = 0;
  for (std::size_t ahead = 0; depth >= 0; ++ahead) {
    if (in.peek(ahead).kind == TokenKind::end || in.at(";", ahead)) break;
    if (in.at("!", ahead) || in.at("?", ahead)) return true;
    depth += logic::nesting_change(in.peek(ahead));
  }
  return false;
}

Arguments parse_arguments(Parser& in) {
  Arguments arguments;
  if (!in.accept("(") || in.accept(")")) return arguments;
  const bool takes_names = !has_goal(in);
  do {
    if (in.at("!") || in.at("?")) {
      arguments.goal = in.goal();
      break;
    }
    if (takes_names) logic::split_prefixed(in);
    if ((is_word(in.peek()) || in.at(TokenKind::string)) && in.at(":", 1)) {
      arguments.names.push_back(in.take().text);
      in.take();
    } else if (!arguments.names.empty()) {
      in.fail_expected("the name of an argument", "arguments without a name come first");
    }
    arguments.values.push_back(in.value());
  } while (in.accept(","));
  if (!in.accept(")")) in.fail_expected(arguments.goal ? "')'" : "',' or ')'");
  return arguments;
}

/// The operations of an OpenAPI document may start with a capital.
std::string parse_callee(Parser& in) {
  return in.at(TokenKind::variable) && in.at("(", 1) ? in.take().text : parse_dotted_name(in, "a step");
}

bool is_info(const Term& term) {
  if (logic::is_connective(term)) return std::ranges::all_of(term.args(), is_info);
  return logic::is_formula(term) || term.is(logic::Kind::variable);
}

Action parse_call(Parser& in) {
  const bool transient = in.accept("transient");
  const Location start = in.here();
  std::optional<std::string> name;
  if (!in.accept("discover")) {
    if (in.at(TokenKind::name) && is_among(future_words, in.peek().text)) {
      throw InputError(
          start, fmt::format("'{}' is not supported yet", in.peek().text),
          fmt::format("as the name of a task, action or service it stands in quotes: '{}'", in.peek().text));
    }
    if (in.at(TokenKind::name) && is_among(declaration_words, in.peek().text)) in.fail_expected("a step");
    name = parse_callee(in);
  }
  Arguments arguments = parse_arguments(in);
  if (!arguments.goal) {
    if (!name) throw InputError(start, "'discover' needs a goal", "write discover(!p) or discover(info, ?p)");
    return NamedStep{.head = Term::compound(*name, std::move(arguments.values)),
                     .argument_names = std::move(arguments.names),
                     .transient = transient};
  }
  if (arguments.values.size() > 1 || !arguments.names.empty()) {
    throw InputError(start, "a call takes one formula before its goal", "join the parts with 'and'");
  }
  const Term info = arguments.values.empty() ? Term::boolean(true) : arguments.values.front();
  if (!is_info(info))
    throw InputError(start, fmt::format("the info {} is not a formula", logic::to_short_text(info)));
  return CallStep{std::move(name), info, std::move(*arguments.goal), transient};
}

Plan parse_block(Parser& in) {
  const Parser::Nested nested(in);
  in.expect("{");
  if (in.accept("}")) return {};
  Plan plan = parse_plan(in);
  if (!in.accept("}")) in.fail_expected("'>>' or '}'");
  return plan;
}

Step parse_step(Parser& in);

IfStep parse_if(Parser& in) {
  IfStep step{.guard = in.guard()};
  step.then = parse_block(in);
  if (!in.accept("else")) return step;
  if (in.at("if")) {
    const Parser::Nested nested(in);
    step.otherwise.push_back(parse_step(in));
  } else {
    step.otherwise = parse_block(in);
  }
  return step;
}

Term parse_fault(Parser& in) {
  return in.at(TokenKind::variable) ? Term::variable(in.take().text) : in.atom();
}

TryStep parse_try(Parser& in) {
  TryStep step{.body = parse_block(in)};
  if (!in.at("catch")) in.fail_expected("'catch'");
  while (in.at("catch")) {
    if (!step.handlers.empty() && step.handlers.back().pattern.is(logic::Kind::variable)) {
      throw InputError(in.here(), "the handler before this one already catches every fault");
    }
    in.take();
    Term pattern = in.at("{") ? Term::variable("_") : parse_fault(in);
    step.handlers.push_back({std::move(pattern), parse_block(in)});
  }
  return step;
}

Action parse_action(Parser& in) {
  if (in.at("!") || in.at("?")) return SubgoalStep{in.goal()};
  if (in.at("+") || in.at("-")) return UpdateStep{parse_update(in)};
  if (in.at("{")) return GroupStep{parse_block(in)};
  if (in.accept("skip")) return SkipStep{};
  if (in.accept("fail")) return FailStep{};
  if (in.accept("check")) return CheckStep{in.guard()};
  if (in.accept("wait")) return WaitStep{in.value()};
  if (in.accept("throw")) return ThrowStep{parse_fault(in)};
  if (in.accept("if")) return parse_if(in);
  if (in.accept("try")) return parse_try(in);
  if (in.accept("transaction")) return TransactionStep{parse_block(in)};
  if (in.at("undo") && (in.at("{", 1) || in.at("auto", 1))) {
    throw InputError(in.here(), "this 'undo' follows no step",
                     "write it straight after its step, before any '>>' or '>X>'");
  }
  if (in.accept("while")) return WhileStep{in.guard(), parse_block(in)};
  if (in.accept("for"))
    return ForStep{in.guard(), in.accept("parallel") ? in.value() : Term::integer(1), parse_block(in)};
  if (in.accept("await"))
    return AwaitStep{in.guard(), in.accept("within") ? std::optional(in.value()) : std::nullopt};
  if (in.at("let")) {
    in.take();
    const Location start = in.here();
    const logic::Guard equation = in.condition();
    if (!equation.is(logic::Kind::equal)) throw InputError(start, "'let' is written 'let X = value'");
    return LetStep{equation.arg(0), equation.arg(1)};
  }
  return parse_call(in);
}

Step parse_step(Parser& in) {
  Location location = in.here();
  try {
    return {.what = parse_action(in), .location = location};
  } catch (const logic::LimitError& error) {
    throw InputError(std::move(location), error.what());
  }
}

Plan parse_sequence(Parser& in) {
  Plan plan;
  while (true) {
    plan.push_back(parse_step(in));
    if (Location start = in.here(); in.accept("undo")) {
      plan.back().undo = parse_undo(in, std::move(start));
      if (in.at("undo")) throw InputError(in.here(), "the step has its 'undo' already");
    }
    if (in.at(TokenKind::pipe)) {
      plan.back().result = Term::variable(in.take().text);
    } else if (!in.accept(">>")) {
      return plan;
    }
  }
}

}  // namespace

Plan parse_plan(Parser& in) {
  Location start = in.here();
  Plan first = parse_sequence(in);
  if (!in.at("||")) return first;
  ParallelStep parallel;
  parallel.branches.push_back(std::move(first));
  while (in.accept("||")) parallel.branches.push_back(parse_sequence(in));
  Plan plan;
  plan.push_back({.what = std::move(parallel), .location = std::move(start)});
  return plan;
}

Undo parse_undo(Parser& in, Location start) {
  Undo undo;
  undo.location = std::move(start);
  if (in.accept("auto")) {
    undo.fallback = in.accept("else") ? in.formula() : Term::boolean(false);
  } else {
    if (!in.at("{")) in.fail_expected("'{' or 'auto'", "the steps of an undo stand in braces");
    undo.plan = parse_block(in);
  }
  return undo;
}

logic::Update parse_update(Parser& in) {
  if (in.accept("+")) return {logic::Update::Sign::add, in.formula()};
  if (!in.accept("-")) in.fail_expected("an update such as +p or -p");
  return {logic::Update::Sign::forget, in.literal()};
}

NamedStep parse_operation(Parser& in) {
  const Location start = in.here();
  std::string name =
      in.at(TokenKind::variable) ? in.take().text : parse_dotted_name(in, "the name of an operation");
  Arguments arguments = parse_arguments(in);
  if (arguments.goal) throw InputError(start, "an operation takes values, not a goal");
  return {.head = Term::compound(std::move(name), std::move(arguments.values)),
          .argument_names = std::move(arguments.names)};
}

std::string parse_dotted_name(Parser& in, std::string_view what) {
  std::string name = in.name(what);
  if (in.at(".") && is_word(in.peek(1))) {
    in.take();
    name += "." + in.take().text;
  }
  return name;
}

}  // namespace goalflow::compiler
