// The grammar of plans.

#include <fmt/core.h>

#include <algorithm>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/parse.hpp"
#include "logic/formula.hpp"
#include "logic/text/operators.hpp"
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

/// `success by { body } unless failure`.
AchieveStep parse_achieve(Parser& in) {
  constexpr std::string_view form = "the condition to reach comes first, then 'by { … }'";
  if (in.at("!") || in.at("?")) in.fail_expected("a condition", "write it without '!' or '?'");
  if (in.at("{") || (in.at("by") && in.at("{", 1))) in.fail_expected("a condition", std::string(form));
  AchieveStep step{.success = in.guard()};
  if (!in.accept("by")) in.fail_expected("'by'", std::string(form));
  step.body = parse_block(in);
  if (in.accept("unless")) step.failure = in.guard();
  return step;
}

/// Takes the word `approve`, unless it is an atom with which a condition starts.
bool accept_approve(Parser& in) {
  if (!in.at("approve")) return false;
  const bool has_arguments = in.at("(", 1) && in.peek(1).offset == in.peek().end;
  const bool is_operand = std::ranges::any_of(logic::infixes, [&](const logic::Infix& infix) {
    return infix.kind != logic::Kind::subtract && in.at(infix.text, 1);
  });
  return !has_arguments && !is_operand && !(in.at("by", 1) && in.at("{", 2)) && in.accept("approve");
}

Action parse_lookahead(Parser& in) {
  const bool needs_approval = accept_approve(in);
  if (in.at("{")) return LookaheadStep{parse_block(in), needs_approval};
  if (in.at(TokenKind::name) && in.at("{", 1) && !in.at("by")) {
    const std::vector<std::string> words{"approve"};
    if (std::string hint = logic::did_you_mean(in.peek().text, words); !hint.empty())
      in.fail_expected("'{', or a condition and 'by'", std::move(hint));
  }
  AchieveStep step = parse_achieve(in);
  step.looks_ahead = true;
  step.needs_approval = needs_approval;
  return step;
}

EitherStep parse_either(Parser& in) {
  EitherStep step;
  step.branches.push_back(parse_block(in));
  if (!in.at("or")) in.fail_expected("'or'", "write: either { … } or { … }");
  while (in.accept("or")) step.branches.push_back(parse_block(in));
  return step;
}

PickStep parse_pick(Parser& in) {
  if (in.at("{")) in.fail_expected("a condition", "write: pick room(R) { book(R) }");
  PickStep step{.guard = in.guard()};
  step.body = parse_block(in);
  return step;
}

PrepareStep parse_prepare(Parser& in) {
  const Parser::Nested nested(in);
  PrepareStep step;
  const Step& target = step.body.emplace_back(parse_step(in));
  const Action& what = target.what;
  if (!std::holds_alternative<NamedStep>(what) && !std::holds_alternative<CallStep>(what) &&
      !std::holds_alternative<SubgoalStep>(what) && !std::holds_alternative<CheckStep>(what)) {
    throw InputError(target.location, "'prepare' takes one action, call, task, goal or 'check'",
                     "put it before each step that needs preparing");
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
  if (in.accept("achieve")) return parse_achieve(in);
  if (in.accept("lookahead")) return parse_lookahead(in);
  if (in.accept("either")) return parse_either(in);
  if (in.accept("pick")) return parse_pick(in);
  if (in.accept("repeat")) return RepeatStep{parse_block(in)};
  if (in.accept("prepare")) return parse_prepare(in);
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
    // What follows `prepare step` is the step's.
    auto* prepare = std::get_if<PrepareStep>(&plan.emplace_back(parse_step(in)).what);
    Step& step = prepare != nullptr ? prepare->body.front() : plan.back();
    if (Location start = in.here(); in.accept("undo")) {
      step.undo = parse_undo(in, std::move(start));
      if (in.at("undo")) throw InputError(in.here(), "the step has its 'undo' already");
    }
    if (in.at(TokenKind::pipe)) {
      step.result = Term::variable(in.take().text);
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

NamedStep parse_operation(Parser& in, std::string_view what) {
  const Location start = in.here();
  std::string name = in.at(TokenKind::variable) ? in.take().text : parse_dotted_name(in, what);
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
