#include <fmt/core.h>

#include <utility>

#include "logic/text/print.hpp"
#include "workflows/bpel/activity_reader.hpp"

namespace goalflow::workflows::bpel {

using logic::abbreviate;
using logic::Term;

ActivityReader::What ActivityReader::read_extension(const Element& element) {
  const std::string& name = element.name.local;
  const auto condition = [&] { return term_or_true(element, "condition", Syntax::guard); };
  if (name == "choose") return read_choose(element);
  if (name == "call") return read_call(element);
  if (name == "invoke") return read_invoke(element);
  if (name == "do") return read_do(element);
  if (name == "return") return read_return(element);
  if (name == "raise") return Throw{term_or_true(element, "fault", Syntax::value)};
  if (name == "check") return Check{condition()};
  if (name == "await") return Await{condition(), term(element, "within", Syntax::value)};
  if (name == "drop") return read_drop(element);
  if (name == "transaction") return Transaction{read(element.children.front())};
  if (name == "lookahead") return read_lookahead(element);
  if (name == "prepare") return read_prepare(element);
  if (name == "repeat") return Repeat{read(element.children.front())};
  if (name == "achieve") {
    return Achieve{term_or_true(element, "success", Syntax::guard),
                   term(element, "failure", Syntax::guard).value_or(Term::boolean(false)),
                   read(element.children.front())};
  }
  if (name == "reason") {
    return Reason{term_or_true(element, "goal", Syntax::goal),
                  term_or_true(element, "result", Syntax::variable)};
  }
  if (name == "forEach") {
    return ForEach{condition(), term(element, "parallel", Syntax::value).value_or(Term::integer(1)),
                   read(element.children.front())};
  }
  Revise revise{reading_.update(element)};
  variables_.mention(revise.update.formula, element.location);
  return revise;
}

Choose ActivityReader::read_choose(const Element& element) {
  Choose choose{term(element, "subject", Syntax::anything)};
  std::optional<ActivityId> otherwise;
  for (const Element& child : element.children) {
    if (child.name.local == "otherwise") {
      otherwise = read(child.children.front());
      continue;
    }
    if (child.find("pattern") != nullptr && element.find("subject") == nullptr) {
      diagnostics_.error(child.location, "an option with a 'pattern' needs a 'subject' on its <gf:choose>");
    }
    choose.options.push_back({Reading::text(child, "name"), reading_.number(child, "gf:line"),
                              term(child, "pattern", Syntax::anything),
                              term_or_true(child, "condition", Syntax::guard), read(child.children.front())});
    places_.options.emplace(choose.options.back().body, child.location);
  }
  choose.retries = reading_.flag(element, "retry");
  choose.otherwise = otherwise ? *otherwise : add(Empty{});
  return choose;
}

Lookahead ActivityReader::read_lookahead(const Element& element) {
  const std::uint32_t offers = reading_.number(element, "approve");
  if (offers > max_offers) {
    diagnostics_.error(element.find("approve")->location,
                       fmt::format("'approve' can offer at most {} plans", max_offers));
  }
  const bool was_in_lookahead = std::exchange(is_in_lookahead_, true);
  const ActivityId body = read(element.children.front());
  is_in_lookahead_ = was_in_lookahead;
  return {body, offers};
}

Prepare ActivityReader::read_prepare(const Element& element) {
  if (!is_in_lookahead_) {
    diagnostics_.error(element.location, "<gf:prepare> can stand only inside a <gf:lookahead>",
                       "put one around it, in the same procedure or compensation handler");
  }
  const ActivityId body = read(element.children.front());
  const What& what = workflow_.activities[body].what;
  if (!std::holds_alternative<Invoke>(what) && !std::holds_alternative<Do>(what) &&
      !std::holds_alternative<Check>(what)) {
    diagnostics_.error(element.children.front().location,
                       "<gf:prepare> holds one <gf:invoke>, <gf:do> or <gf:check>");
  }
  places_.calls.erase(body);
  return {body};
}

CallProcedure ActivityReader::read_call(const Element& element) {
  const std::string name = Reading::text(element, "procedure");
  const auto procedure = declared_.procedures.find(name, element.find("procedure")->location);
  const auto given = arguments(element, "arguments");
  if (const auto count = procedure ? declared_.parameter_counts[*procedure] : std::nullopt; count && given) {
    check_arity(element, name, given->size(), *count, *count);
  }
  return {procedure.value_or(0), given.value_or(std::vector<Term>()),
          term(element, "result", Syntax::variable)};
}

Return ActivityReader::read_return(const Element& element) {
  if (is_in_compensation_) {
    diagnostics_.error(
        element.location, "<gf:return> cannot stand in a <compensationHandler>",
        "the handler may run after its procedure has ended; it can call a procedure that returns");
  }
  if (element.find("reason") == nullptr) return {term_or_true(element, "value", Syntax::anything)};
  if (element.find("value") != nullptr) {
    diagnostics_.error(element.location, "<gf:return> has 'value' or 'reason', not both");
  }
  return {term_or_true(element, "reason", Syntax::goal), true};
}

Invoke ActivityReader::read_invoke(const Element& element) {
  Invoke invoke;
  const Attribute* service = element.find("service");
  if (service != nullptr)
    invoke.service = declared_.services.find(Reading::text(element, "service"), service->location);
  const auto given = arguments(element, "arguments");
  if (given) invoke.arguments = *given;
  invoke.input = term_or_true(element, "input", Syntax::formula);
  invoke.goal = term(element, "goal", Syntax::goal);
  invoke.or_goal = term(element, "orGoal", Syntax::goal_or_task);
  invoke.result = term(element, "result", Syntax::variable);
  invoke.transient = reading_.flag(element, "transient");
  invoke.repair = term(element, "repair", Syntax::formula);

  const auto refuse = [&](std::string_view key, std::string_view why) {
    if (const Attribute* attribute = element.find(key)) {
      diagnostics_.error(attribute->location, fmt::format("a call {} a 'goal' has no '{}'", why, key));
    }
  };
  if (element.find("goal") != nullptr) {
    refuse("arguments", "with");
    return invoke;
  }
  refuse("input", "without");
  refuse("orGoal", "without");
  if (service == nullptr) diagnostics_.error(element.location, "<gf:invoke> needs a 'service' or a 'goal'");
  if (invoke.service && given) {
    const services::Service& callee = declared_.descriptions[*invoke.service];
    std::size_t required = callee.parameters.size();
    while (required > 0 && callee.parameters[required - 1].optional) --required;
    check_arity(element, callee.name, given->size(), required, callee.parameters.size());
  }
  return invoke;
}

void ActivityReader::read_undo(const Element& element) {
  const std::string name = Reading::text(element, "service");
  const auto service = declared_.services.find(name, element.find("service")->location);
  if (element.children.empty() == (element.find("repair") == nullptr))
    diagnostics_.error(element.location, "<gf:undo> needs just one of a <compensationHandler> and 'repair'");
  ServiceUndo undo;
  if (element.children.empty()) {
    undo.repair = term_or_true(element, "repair", Syntax::formula);
  } else {
    undo.handler = read_compensation(element.children.front());
  }
  if (service && !workflow_.undos.emplace(*service, std::move(undo)).second)
    diagnostics_.error(element.location,
                       fmt::format("the service '{}' has its <gf:undo> already", abbreviate(name)));
}

Do ActivityReader::read_do(const Element& element) {
  const auto action = term(element, "action", Syntax::atom);
  if (!action) return {};
  if (const auto number = declared_.actions.find(action->text(), element.find("action")->location)) {
    const std::set<std::size_t>& arities = declared_.action_arities[*number];
    const auto above = arities.lower_bound(action->arity());
    const std::size_t nearest = above != arities.end() ? *above : *arities.rbegin();
    check_arity(element, action->text(), action->arity(), nearest, nearest);
  }
  return {*action};
}

Drop ActivityReader::read_drop(const Element& element) {
  const auto goal = term(element, "goal", Syntax::goal_or_task);
  if (goal && goal->is_ground() && !goal->has_expression()) {
    declared_.goals.find(logic::to_text(*goal), element.find("goal")->location);
  }
  return {goal.value_or(Term())};
}

void ActivityReader::check_arity(const Element& element, const std::string& callee, std::size_t given,
                                 std::size_t least, std::size_t most) {
  if (given >= least && given <= most) return;
  const std::string count = least == most ? std::to_string(most) : fmt::format("{} to {}", least, most);
  diagnostics_.error(element.location, fmt::format("'{}' takes {} argument{}, not {}", abbreviate(callee),
                                                   count, count == "1" ? "" : "s", given));
}

std::optional<Term> ActivityReader::term(const Element& element, std::string_view key, Syntax syntax) {
  auto parsed = reading_.term(element, key, syntax);
  if (parsed) variables_.mention(*parsed, element.location);
  return parsed;
}

Term ActivityReader::term_or_true(const Element& element, std::string_view key, Syntax syntax) {
  return term(element, key, syntax).value_or(Term::boolean(true));
}

std::optional<std::vector<Term>> ActivityReader::arguments(const Element& element, std::string_view key) {
  auto parsed = reading_.terms(element, key, Syntax::anything);
  if (!parsed) return std::nullopt;
  for (const Term& argument : *parsed) variables_.mention(argument, element.location);
  return parsed;
}

}  // namespace goalflow::workflows::bpel
