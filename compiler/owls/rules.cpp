// A variable keeps its value, so each new value of a slot gets a new variable. Where control flow joins, the
// branches bind one more to the value that they end with.
#include "compiler/owls/rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/owls/flow.hpp"
#include "logic/formula.hpp"

namespace goalflow::compiler::owls {

using logic::Guard;
using logic::Kind;
using logic::Location;
using logic::Term;

namespace {

/// The variable or constant that each slot holds at some point of a plan.
using Values = std::map<std::string, Term>;

Term binary(Kind kind, const Term& a, const Term& b) { return Term::make(kind, {a, b}); }

template <typename What>
void add(Plan& plan, What what, const Location& where) {
  Step& step = plan.emplace_back();
  step.what = std::move(what);
  step.location = where;
}

void add_let(Plan& plan, const Term& variable, const Term& value, const Location& where) {
  add(plan, LetStep{.pattern = variable, .value = value}, where);
}

void add_call(Plan& plan, const std::string& name, std::vector<Term> arguments, const Location& where) {
  NamedStep call;
  call.head = Term::compound(name, std::move(arguments));
  add(plan, std::move(call), where);
}

/// `term` with the values of its slots, and `null` for one that has none.
Term filled(const Term& term, const Values& values) {
  if (term.is_ground() || term.is_wildcard()) return term;
  if (!term.is(Kind::variable)) return term.map([&](const Term& part) { return filled(part, values); });
  const auto found = values.find(term.text());
  return found == values.end() ? Term() : found->second;
}

std::vector<Term> values_of(const Names& slots, const Values& values) {
  std::vector<Term> terms;
  terms.reserve(slots.size());
  for (const std::string& slot : slots) terms.push_back(filled(Term::variable(slot), values));
  return terms;
}

/// The condition that one of `terms` has no value.
Guard lacks_value(std::vector<Term> terms) {
  return binary(Kind::member, Term(), Term::list(std::move(terms)));
}

class RuleWriter {
 public:
  RuleWriter(const Process& process, std::string name, std::string prefix)
      : process_(process),
        name_(std::move(name)),
        prefix_(std::move(prefix)),
        whole_(Footprint::of(process.body)) {
    for (const Term& output : process.outputs) {
      whole_.reads.insert(output.text());
      whole_.writes.insert(output.text());
    }
  }

  std::vector<Rule> write() && {
    const Location& where = process_.body.location;
    Values values;
    std::vector<Term> arguments;
    arguments.reserve(process_.inputs.size() + process_.outputs.size());
    for (const Term& input : process_.inputs) arguments.push_back(renew(input.text(), values));
    for (const Term& output : process_.outputs) arguments.push_back(fresh_variable(output.text(), taken_));
    Plan plan;
    precondition(values, plan);
    write(process_.body, values, plan);
    for (std::size_t i = 0; i < process_.outputs.size(); ++i)
      add_let(plan, arguments[process_.inputs.size() + i], filled(process_.outputs[i], values), where);
    add_rule(Term::compound(prefix_ + name_, std::move(arguments)), std::move(plan), where);
    return std::move(rules_);
  }

 private:
  Term renew(const std::string& slot, Values& values) { return values[slot] = fresh_variable(slot, taken_); }

  void add_rule(const Term& head, Plan plan, const Location& where) {
    Rule& rule = rules_.emplace_back();
    rule.head = head;
    rule.plan = std::move(plan);
    rule.location = where;
  }

  /// The slots that `construct` writes and that anything reads.
  Names results_of(const Construct& construct) const {
    Names slots = Footprint::of(construct).writes;
    std::erase_if(slots, [&](const std::string& slot) { return !whole_.reads.contains(slot); });
    return slots;
  }

  // Conditions.

  /// Whether it is for a condition to give `variable` a value.
  bool is_open(const Term& variable, const Values& values) const {
    return variable.is(Kind::variable) && !values.contains(variable.text()) &&
           !whole_.writes.contains(variable.text());
  }

  /// A property holds by a belief, or by a member of an object. A bare number is its own amount or value.
  Guard guard_of(const Conjunct& part, Values& values) {
    const bool has_subject = !part.member.empty() && !is_open(part.guard.arg(0), values);
    for (const Term& variable : logic::variables_of(part.guard)) {
      if (is_open(variable, values)) renew(variable.text(), values);
    }
    Guard guard = filled(part.guard, values);
    if (!has_subject || guard.arg(0).is_ground()) return guard;
    const Term& subject = guard.arg(0);
    std::vector<Guard> ways{
        binary(Kind::equal, guard.arg(1), binary(Kind::field, subject, Term::string(part.member))), guard};
    if (part.member == "amount" || part.member == "value")
      ways.push_back(binary(Kind::equal, guard.arg(1), Term::function("number.of", {subject})));
    return Term::make(Kind::disjunction, std::move(ways));
  }

  Guard guard_of(const Condition& condition, Values& values) {
    std::vector<Guard> guards;
    guards.reserve(condition.size());
    for (const Conjunct& part : condition) guards.push_back(guard_of(part, values));
    return Term::make(Kind::all, std::move(guards));
  }

  /// As with `requires`, a fact need only not be known false. What binds or compares must hold, unless it is
  /// about a value that is missing.
  void precondition(Values& values, Plan& plan) {
    std::vector<Guard> guards;
    for (const Conjunct& part : process_.precondition) {
      std::vector<Term> open;
      std::vector<Term> given;
      for (const Term& variable : logic::variables_of(part.guard))
        (is_open(variable, values) ? open : given).push_back(variable);
      if (open.empty() && logic::is_formula(part.guard)) {
        guards.push_back(Term::make(Kind::unless, {logic::opposite(filled(part.guard, values))}));
        continue;
      }
      const Guard guard = guard_of(part, values);
      std::vector<Guard> excuse{lacks_value(std::move(given))};
      for (const Term& variable : open) excuse.push_back(binary(Kind::equal, variable, Term()));
      guards.push_back(
          binary(Kind::disjunction, guard, filled(Term::make(Kind::conjunction, std::move(excuse)), values)));
    }
    if (!guards.empty())
      add(plan, CheckStep{Term::make(Kind::all, std::move(guards))}, process_.body.location);
  }

  // Constructs.

  void write(const Construct& construct, Values& values, Plan& plan) {
    switch (construct.kind) {
      case Construct::Kind::sequence: return sequence(construct.parts, values, plan);
      case Construct::Kind::split:
      case Construct::Kind::split_join: return split_join(construct, values, plan);
      case Construct::Kind::any_order: return any_order(construct, values, plan);
      case Construct::Kind::choice: return choice(construct, values, plan);
      case Construct::Kind::branch: return branch(construct, values, plan);
      case Construct::Kind::repeat_while:
      case Construct::Kind::repeat_until:
        return results_of(construct).empty() ? plain_loop(construct, values, plan)
                                             : recursive_loop(construct, values, plan);
      case Construct::Kind::perform: return perform(construct, values, plan);
      case Construct::Kind::assign: return assign(construct, values);
      case Construct::Kind::effect: return effect(construct, values, plan);
    }
  }

  using Writer = std::function<void(Values&, Plan&)>;

  Writer writer_of(const Construct& construct) {
    return [this, &construct](Values& values, Plan& plan) { write(construct, values, plan); };
  }

  void parallel(const std::vector<Writer>& branches, const Location& where, Values& values, Plan& plan) {
    if (branches.size() == 1) return branches.front()(values, plan);
    const Values before = values;
    ParallelStep step;
    for (const Writer& branch : branches) {
      Values inner = before;
      branch(inner, step.branches.emplace_back());
      for (const auto& [slot, value] : inner) {
        if (!before.contains(slot) || before.at(slot) != value) values[slot] = value;
      }
    }
    add(plan, std::move(step), where);
  }

  /// A Split runs beside the rest of its sequence, unless that reads its values.
  void sequence(std::span<const Construct> parts, Values& values, Plan& plan) {
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const std::span<const Construct> rest = parts.subspan(i + 1);
      if (parts[i].kind == Construct::Kind::split && !rest.empty() &&
          !Footprint::of(rest).reads_from(Footprint::of(parts[i]))) {
        if (++splits_ > max_construct_depth) {
          throw logic::InputError(
              parts[i].location,
              fmt::format("it runs more than the limit of {} Splits at once", max_construct_depth));
        }
        parallel({writer_of(parts[i]), [&](Values& inner, Plan& steps) { sequence(rest, inner, steps); }},
                 parts[i].location, values, plan);
        --splits_;
        return;
      }
      write(parts[i], values, plan);
    }
  }

  void split_join(const Construct& construct, Values& values, Plan& plan) {
    for (const std::vector<const Construct*>& stage : stages_of(construct.parts, false)) {
      std::vector<Writer> branches;
      branches.reserve(stage.size());
      for (const Construct* part : stage) branches.push_back(writer_of(*part));
      parallel(branches, construct.location, values, plan);
    }
  }

  void any_order(const Construct& construct, Values& values, Plan& plan) {
    for (const std::vector<const Construct*>& stage : stages_of(construct.parts, true)) {
      for (const Construct* part : stage) write(*part, values, plan);
    }
  }

  /// Ends a branch by giving `results` the variables that they have in `joined`.
  static void join(const Names& results, const Values& joined, const Values& values, Plan& plan,
                   const Location& where) {
    for (const std::string& slot : results)
      add_let(plan, joined.at(slot), filled(Term::variable(slot), values), where);
  }

  void branch(const Construct& construct, Values& values, Plan& plan) {
    const Names results = results_of(construct);
    Values then = values;
    Values otherwise = values;
    for (const std::string& slot : results) renew(slot, values);
    IfStep step;
    step.guard = guard_of(construct.condition, then);
    write(construct.parts.front(), then, step.then);
    join(results, values, then, step.then, construct.location);
    write(construct.parts.back(), otherwise, step.otherwise);
    join(results, values, otherwise, step.otherwise, construct.location);
    add(plan, std::move(step), construct.location);
  }

  /// A task for one construct. Its arguments are the slots that it is given, then those that it gives back.
  struct Helper {
    std::string name;
    Names given;
    Names results;
    /// The variables of its head.
    Values at_start;
    Values at_end;

    std::vector<Term> arguments(const Values& before, const Values& after) const {
      std::vector<Term> terms = values_of(given, before);
      std::ranges::move(values_of(results, after), std::back_inserter(terms));
      return terms;
    }
    Term head() const { return Term::compound(name, arguments(at_start, at_end)); }
  };

  /// Adds the call of a new helper to `plan`.
  Helper call_helper(std::string_view kind, const Construct& construct, Values& values, Plan& plan) {
    Helper helper;
    helper.name = fmt::format("{}{}.{}{}", prefix_, name_, kind, ++helpers_);
    helper.given = helper.results = results_of(construct);
    for (const std::string& slot : Footprint::of(construct).reads) {
      if (values.contains(slot)) helper.given.insert(slot);
    }
    for (const std::string& slot : helper.given) renew(slot, helper.at_start);
    const Values before = values;
    for (const std::string& slot : helper.results) {
      renew(slot, helper.at_end);
      renew(slot, values);
    }
    add_call(plan, helper.name, helper.arguments(before, values), construct.location);
    return helper;
  }

  void add_helper_rule(const Helper& helper, const Construct& body) {
    Values values = helper.at_start;
    Plan plan;
    write(body, values, plan);
    join(helper.results, helper.at_end, values, plan, body.location);
    add_rule(helper.head(), std::move(plan), body.location);
  }

  void choice(const Construct& construct, Values& values, Plan& plan) {
    if (construct.parts.empty()) return;
    const Helper helper = call_helper("choice", construct, values, plan);
    for (const Construct& part : construct.parts) add_helper_rule(helper, part);
  }

  /// For a loop whose rounds pass on no values.
  void plain_loop(const Construct& construct, Values& values, Plan& plan) {
    const Construct& body = construct.parts.front();
    Values inner = values;
    WhileStep loop;
    loop.guard = guard_of(construct.condition, inner);
    if (construct.kind == Construct::Kind::repeat_while) {
      write(body, inner, loop.body);
    } else {
      add_helper_rule(call_helper("round", body, values, plan), body);
      loop.guard = Term::make(Kind::unless, {loop.guard});
      loop.body = {plan.back()};
    }
    add(plan, std::move(loop), construct.location);
  }

  void recursive_loop(const Construct& construct, Values& values, Plan& plan) {
    const Helper helper = call_helper("loop", construct, values, plan);
    const bool is_while = construct.kind == Construct::Kind::repeat_while;
    Values inner = helper.at_start;
    Plan steps;
    IfStep test;
    Plan& again = is_while ? test.then : test.otherwise;
    if (!is_while) write(construct.parts.front(), inner, steps);
    join(helper.results, helper.at_end, inner, is_while ? test.otherwise : test.then, construct.location);
    test.guard = guard_of(construct.condition, inner);
    if (is_while) write(construct.parts.front(), inner, again);
    add_call(again, helper.name, helper.arguments(inner, helper.at_end), construct.location);
    add(steps, std::move(test), construct.location);
    add_rule(helper.head(), std::move(steps), construct.location);
  }

  /// `value` as data flow reads it, which must not come before all that writes it.
  static Term flowing(const Term& value, const Values& values, const Location& where) {
    if (!value.is(Kind::variable) || values.contains(value.text())) return filled(value, values);
    throw logic::InputError(where,
                            fmt::format("{} is read here before anything gives it a value", value.text()));
  }

  void perform(const Construct& construct, Values& values, Plan& plan) {
    const DescribedService& callee = *construct.callee;
    const Location& where = construct.location;
    std::vector<Term> inputs;
    inputs.reserve(construct.values.size() + construct.targets.size());
    for (const Term& value : construct.values) inputs.push_back(flowing(value, values, where));
    if (callee.kind == DescribedService::Kind::composite) {
      for (const Term& target : construct.targets) inputs.push_back(renew(target.text(), values));
      return add_call(plan, prefix_ + callee.service.name, std::move(inputs), where);
    }
    std::vector<Term> arguments;
    arguments.reserve(callee.service.parameters.size());
    for (const services::Parameter& parameter : callee.service.parameters) {
      const auto input = std::ranges::find(callee.inputs, parameter.variable, &TypedParameter::variable);
      arguments.push_back(input == callee.inputs.end() ? Term() : inputs[input - callee.inputs.begin()]);
    }
    add_call(plan, prefix_ + callee.service.name, std::move(arguments), where);
    const Term answer = fresh_variable("Answer", taken_);
    plan.back().result = answer;
    for (std::size_t i = 0; i < construct.targets.size(); ++i) {
      const Term fact = Term::string(callee.outputs[i].value_atom.text());
      add_let(plan, renew(construct.targets[i].text(), values),
              Term::function("answer.value", {answer, fact}), where);
    }
  }

  static void assign(const Construct& construct, Values& values) {
    const Values before = values;
    for (std::size_t i = 0; i < construct.targets.size(); ++i)
      values[construct.targets[i].text()] = flowing(construct.values[i], before, construct.location);
  }

  /// Nothing is believed of a value that is missing.
  static void effect(const Construct& construct, const Values& values, Plan& plan) {
    for (const Conjunct& part : construct.condition) {
      const logic::Formula formula = filled(part.guard, values);
      std::vector<Term> subjects;
      logic::for_each_atom(formula, [&](const Term& atom) {
        subjects.insert(subjects.end(), atom.args().begin(), atom.args().end());
      });
      if (std::ranges::find(subjects, Term()) != subjects.end()) continue;
      const UpdateStep update{{logic::Update::Sign::add, formula}};
      if (formula.is_ground()) {
        add(plan, update, construct.location);
        continue;
      }
      IfStep step;
      step.guard = Term::make(Kind::unless, {lacks_value(logic::variables_of(formula))});
      add(step.then, update, construct.location);
      add(plan, std::move(step), construct.location);
    }
  }

  const Process& process_;
  std::string name_;
  std::string prefix_;
  /// The outputs count as read and written.
  Footprint whole_;
  Names taken_;
  std::vector<Rule> rules_;
  std::size_t helpers_ = 0;
  std::size_t splits_ = 0;
};

}  // namespace

std::vector<Rule> rules_of(const Process& process, const std::string& name, const std::string& prefix) {
  return RuleWriter(process, name, prefix).write();
}

}  // namespace goalflow::compiler::owls
