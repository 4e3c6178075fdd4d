#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "logic/text/unicode.hpp"
#include "workflows/bpel/activity_reader.hpp"
#include "workflows/bpel/expression.hpp"
#include "workflows/bpel/spelling.hpp"

namespace goalflow::workflows::bpel {

namespace {

using logic::abbreviate;
using logic::Kind;
using logic::Term;
using services::xml::trim;

constexpr std::string_view schema_namespace = "http://www.w3.org/2001/XMLSchema";

const Element* find_child(const Element& element, std::string_view name) {
  const auto found = std::ranges::find_if(
      element.children, [&](const Element& child) { return child.name.is(bpel_namespace, name); });
  return found == element.children.end() ? nullptr : &*found;
}

/// One more `_` than ever stand together in `text`.
std::string unused_prefix(std::string_view text) {
  std::size_t longest = 0;
  std::size_t run = 0;
  for (const char byte : text) {
    run = byte == '_' ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return std::string(longest + 1, '_');
}

}  // namespace

ActivityReader::ActivityReader(const Element& process, const Declared& declared,
                               logic::Diagnostics& diagnostics, Workflow& workflow, Places& places)
    : process_(process),
      declared_(declared),
      diagnostics_(diagnostics),
      workflow_(workflow),
      places_(places),
      reading_(diagnostics, logic::Dialect::workflow),
      variables_(diagnostics) {}

void ActivityReader::read_all() {
  for (std::size_t index = 0; index < workflow_.procedures.size(); ++index) {
    Procedure& procedure = workflow_.procedures[index];
    for (const Variable& parameter : procedure.parameters) variables_.declare(parameter);
    procedure.body = read(declared_.procedure_elements[index]->children.back());
    variables_.end(procedure.parameters);
  }
  Scope scope = read_scope(process_);
  workflow_.main = scope.variables.empty() && scope.handlers.empty() ? scope.body : add(std::move(scope));
  for (const Element& child : process_.children) {
    if (child.name.is(extension_namespace, "undo")) read_undo(child);
  }
}

ActivityId ActivityReader::read(const Element& element) {
  if (reading_.has_given_up()) return add(Empty{});
  const bool is_extension = element.name.local == "extensionActivity";
  const Element& activity = is_extension ? element.children.front() : element;
  const ActivityId id = workflow_.add({is_extension ? read_extension(activity) : read_standard(activity),
                                       reading_.number(activity, "gf:line")});
  if (std::holds_alternative<Invoke>(workflow_.activities[id].what))
    places_.calls.emplace(id, activity.location);
  places_.steps.emplace(id, activity.location);
  return id;
}

ActivityReader::What ActivityReader::read_standard(const Element& element) {
  const std::string& name = element.name.local;
  const std::vector<Element>& children = element.children;
  if (name == "sequence") {
    Sequence sequence;
    for (const Element& child : children) sequence.steps.push_back(read(child));
    return sequence;
  }
  if (name == "if") return read_if(element);
  if (name == "while") return While{read_expression(children.front(), Syntax::guard), read(children.back())};
  if (name == "repeatUntil") return read_repeat(element);
  if (name == "flow") return read_flow(element);
  if (name == "scope") return read_scope(element);
  if (name == "throw") return Throw{read_fault(element)};
  if (name == "rethrow") return read_rethrow(element);
  if (name == "assign") return read_assign(element);
  if (name == "wait") return Wait{read_expression(children.front(), Syntax::value)};
  if (name == "exit") return Exit{};
  return Empty{};
}

If ActivityReader::read_if(const Element& element) {
  If choice;
  const auto add_branch = [&](const Element& branch) {
    choice.branches.push_back({read_expression(branch.children[0], Syntax::guard), read(branch.children[1])});
  };
  add_branch(element);
  for (const Element& child : std::span(element.children).subspan(2)) {
    if (child.name.local == "elseif") {
      add_branch(child);
    } else {
      choice.otherwise = read(child.children.front());
    }
  }
  return choice;
}

Flow ActivityReader::read_flow(const Element& element) {
  Flow flow;
  std::vector<std::size_t> starts;
  for (const Element& child : element.children) {
    starts.push_back(variables_.mark());
    flow.branches.push_back(read(child));
  }
  variables_.check_branches(starts);
  return flow;
}

/// `Done := false; while Done = false do BODY; if CONDITION then Done := true od`
Scope ActivityReader::read_repeat(const Element& element) {
  const Variable done = fresh_variable("Done");
  const ActivityId body = read(element.children.front());
  const logic::Guard condition = read_expression(element.children.back(), Syntax::guard);
  const ActivityId test = add(If{{{condition, add(Assign{done, Term::boolean(true)})}}});
  const ActivityId loop =
      add(While{Term::make(Kind::equal, {done, Term::boolean(false)}), add(Sequence{{body, test}})});
  return {{done}, {}, add(Sequence{{add(Assign{done, Term::boolean(false)}), loop}})};
}

/// Also reads the <process>, which has the same parts.
Scope ActivityReader::read_scope(const Element& element) {
  Scope scope;
  Sequence start;
  if (const Element* variables = find_child(element, "variables")) read_variables(*variables, scope, start);
  if (const Element* handlers = find_child(element, "faultHandlers"))
    scope.handlers = read_handlers(*handlers);
  if (const Element* handler = find_child(element, "compensationHandler"))
    scope.compensation = read_compensation(*handler);
  scope.body = read(element.children.back());
  variables_.end(scope.variables);
  if (start.steps.empty()) return scope;
  // A scope's handlers do not take a fault in the first value of one of its variables.
  start.steps.push_back(scope.handlers.empty() && !scope.compensation
                            ? scope.body
                            : add(Scope{{}, std::move(scope.handlers), scope.body, scope.compensation}));
  return {std::move(scope.variables), {}, add(std::move(start))};
}

void ActivityReader::read_variables(const Element& element, Scope& scope, Sequence& start) {
  Names distinct("variable", reading_);
  for (const Element& child : element.children) {
    const Attribute& name = *child.find("name");
    const auto variable = read_variable(name);
    if (!variable || !distinct.add(variable->text(), child.location)) continue;
    scope.variables.push_back(*variable);
    variables_.declare(*variable, read_type(child));
    if (!child.children.empty()) start.steps.push_back(add(read_copy(child.children.front(), name)));
  }
}

std::vector<Scope::Handler> ActivityReader::read_handlers(const Element& element) {
  std::vector<Scope::Handler> handlers;
  caught_.emplace_back();
  for (const Element& child : element.children) {
    const Term pattern = child.name.local == "catch"
                             ? read_fault(child)
                             : term(child, "gf:variable", Syntax::variable).value_or(Term::variable("_"));
    handlers.push_back({pattern, read(child.children.front())});
  }
  const std::optional<Variable> fault = std::move(caught_.back());
  caught_.pop_back();
  if (!fault) return handlers;
  // To keep the whole fault for <rethrow>, catch any, then throw it again at the written handlers.
  return {{*fault, add(Scope{{}, std::move(handlers), add(Throw{*fault})})}};
}

/// It runs long after the handlers around it have ended, so it has no fault to rethrow.
ActivityId ActivityReader::read_compensation(const Element& handler) {
  const bool was_in_compensation = std::exchange(is_in_compensation_, true);
  std::vector<std::optional<Variable>> caught = std::exchange(caught_, {});
  const bool was_in_lookahead = std::exchange(is_in_lookahead_, false);
  const ActivityId body = read(handler.children.front());
  is_in_lookahead_ = was_in_lookahead;
  caught_ = std::move(caught);
  is_in_compensation_ = was_in_compensation;
  return body;
}

ActivityReader::What ActivityReader::read_rethrow(const Element& element) {
  if (caught_.empty()) {
    diagnostics_.error(element.location, "<rethrow> can stand only inside <catch> or <catchAll>");
    return Empty{};
  }
  if (!caught_.back()) caught_.back() = fresh_variable("Fault");
  return Throw{*caught_.back()};
}

Term ActivityReader::read_fault(const Element& element) {
  const Attribute& written = *element.find("faultName");
  const std::string shown = abbreviate(written.value);
  const auto name = element.resolve(trim(written.value));
  if (!name) {
    diagnostics_.error(written.location,
                       fmt::format("the fault name '{}' is malformed, or its prefix is not declared", shown));
    return {};
  }
  if (name->uri == extension_namespace) {
    if (name->local != failure_name) {
      diagnostics_.error(written.location, fmt::format("unknown fault '{}'", shown),
                         "Goalflow's only fault is gf:failure; give your own the target namespace");
    }
  } else if (!name->prefix.empty() && name->uri != trim(process_.find("targetNamespace")->value)) {
    diagnostics_.error(
        written.location,
        fmt::format("the fault '{}', which is outside the target namespace, is not supported yet", shown));
  }
  try {
    return Term::compound(logic::normalize(decode_name(name->local)),
                          arguments(element, "gf:arguments").value_or(std::vector<Term>()));
  } catch (const logic::LimitError& error) {
    throw logic::InputError(element.location, error.what());
  }
}

ActivityReader::What ActivityReader::read_assign(const Element& element) {
  const auto copy_in = [&](const Element& copy) {
    return read_copy(copy.children.front(), *copy.children.back().find("variable"));
  };
  if (element.children.size() == 1) return copy_in(element.children.front());
  Sequence copies;
  for (const Element& copy : element.children) copies.steps.push_back(add(copy_in(copy)));
  return copies;
}

Assign ActivityReader::read_copy(const Element& from, const Attribute& to) {
  const auto target = read_variable(to);
  const auto type = target ? variables_.assign(*target, to.location) : std::nullopt;
  Assign assign{target.value_or(Term())};
  const Attribute* source = from.find("variable");
  const bool has_text = !trim(from.text).empty();
  if (from.children.size() + (source != nullptr ? 1 : 0) + (has_text ? 1 : 0) != 1) {
    diagnostics_.error(from.location, "<from> needs just one of an expression, a <literal> and 'variable'");
  } else if (has_text) {
    assign.value = read_expression(from, Syntax::anything);
  } else if (source != nullptr) {
    assign.value = read_variable(*source).value_or(Term());
    variables_.mention(assign.value, source->location);
  } else {
    assign.value = read_literal(from.children.front(), type.value_or(LiteralType::string));
  }
  return assign;
}

Term ActivityReader::read_literal(const Element& element, LiteralType type) {
  if (type == LiteralType::string) return Term::string(element.text);
  const std::string_view text = trim(element.text);
  if (type == LiteralType::number) {
    if (const auto value = xpath_constant(text); value && value->is_number()) return *value;
  } else if (text == "true" || text == "1" || text == "false" || text == "0") {
    return Term::boolean(text == "true" || text == "1");
  }
  diagnostics_.error(
      element.text_location(),
      fmt::format("expected {}, found '{}'", type == LiteralType::number ? "a number" : "true or false",
                  abbreviate(text)));
  return {};
}

LiteralType ActivityReader::read_type(const Element& variable) {
  const Attribute* written = variable.find("type");
  if (written == nullptr) return LiteralType::string;
  const auto type = variable.resolve(trim(written->value));
  const auto is = [&](std::string_view name) { return type && type->is(schema_namespace, name); };
  if (is("boolean")) return LiteralType::boolean;
  if (std::ranges::any_of(std::array{"int", "integer", "long", "short", "decimal", "double", "float"}, is)) {
    return LiteralType::number;
  }
  if (!is("string") && !is("anyType") && !is("duration")) {
    diagnostics_.error(written->location,
                       fmt::format("the type '{}' is not supported yet", abbreviate(written->value)),
                       "a variable needs no type");
  }
  return LiteralType::string;
}

std::optional<Variable> ActivityReader::read_variable(const Attribute& name) {
  return reading_.parse(decode_name(trim(name.value)), Syntax::variable, name.location);
}

Term ActivityReader::read_expression(const Element& element, Syntax syntax) {
  if (language_of(element, language_of(process_, xpath_language)) == xpath_language) {
    if (const auto constant = xpath_constant(element.text)) {
      return syntax == Syntax::guard ? Term::boolean(xpath_boolean(*constant)) : *constant;
    }
  }
  const Term parsed = reading_.parse(trim(element.text), syntax, element.text_location()).value_or(Term());
  variables_.mention(parsed, element.text_location());
  return parsed;
}

Variable ActivityReader::fresh_variable(std::string_view purpose) {
  if (fresh_prefix_.empty()) fresh_prefix_ = unused_prefix(process_.location.source->text());
  return Term::variable(fmt::format("{}{}{}", fresh_prefix_, purpose, ++fresh_count_));
}

}  // namespace goalflow::workflows::bpel
