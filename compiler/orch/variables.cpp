#include "compiler/orch/variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "compiler/orch/binding.hpp"
#include "compiler/orch/walk.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::Kind;
using logic::Location;
using logic::Term;

namespace {

/// A goal or task that is started with variables that have no value yet.
struct OpenCall {
  /// The goal, with `known` for each part that has a value which is not a constant.
  logic::Goal shape;
  Location location;
};

const Term& known() {
  static const Term marker = Term::variable("known value");
  return marker;
}

Term shape_of(const Term& term, const Bound& bound) {
  if (term.is_ground() && !term.has_expression()) return term;
  if (bound.closes(term)) return known();
  return term.map([&](const Term& part) { return shape_of(part, bound); });
}

/// The named variables of a shape that its caller expects to get a value.
std::vector<Term> open_variables(const Term& shape) {
  std::vector<Term> variables = logic::variables_of(shape);
  std::erase(variables, known());
  return variables;
}

bool is_known(const Term& shape) {
  return shape.is(Kind::variable) ? shape == known()
                                  : shape.is_ground() || std::ranges::all_of(shape.args(), is_known);
}

/// Binds the variables of `head` that stand against a known part of `shape`.
void match_head(const Term& head, const Term& shape, Bound& bound) {
  if (is_known(shape)) return bound.match(Term::list(logic::variables_of(head)));
  if (head.kind() != shape.kind() || head.arity() != shape.arity()) return;
  for (std::size_t i = 0; i < head.arity(); ++i) match_head(head.arg(i), shape.arg(i), bound);
}

/// `shape` as a pattern for the heads that it could meet.
Term loosened(const Term& shape) {
  return shape.is(Kind::variable) ? Term::variable("_") : shape.map(loosened);
}

/// Follows one rule from its head to the end of its plan, or the undo of one service.
class RuleScopes {
 public:
  using OnUnbound = std::function<void(const Term& written, const Location& step, const std::string& hint)>;

  RuleScopes(const OnUnbound& on_unbound, std::vector<OpenCall>& open_calls, std::set<std::string>& all_names)
      : open_calls_(open_calls),
        all_names_(all_names),
        scope_{.bound = Bound([this, &on_unbound](const Term& variable) {
                 const auto renamed = written_.find(variable);
                 const Term& written = renamed != written_.end() ? renamed->second : variable;
                 on_unbound(written, place_, hint_for(written, variable));
               })} {}

  /// Without a `shape`, the caller gives the whole head. Returns the variables that have a value in the end.
  Bound resolve(Rule& rule, const std::optional<Term>& shape) {
    place_ = rule.location;
    rename(rule.head);
    of_head_ = logic::variables_of(rule.head);
    match_head(logic::atom_of(rule.head), shape.value_or(known()), scope_.bound);
    solve(rule.guard);
    plan(rule.plan);
    if (scope_.is_unreachable) scope_.bound.match(rule.head);
    return scope_.bound;
  }

  /// The service's own variables keep their names, by which a call gives their values.
  void resolve(Undo& undo, const services::Service& service) {
    place_ = undo.location;
    std::vector<Term> given = service.takes;
    given.insert(given.end(), service.outputs().begin(), service.outputs().end());
    for (const services::Parameter& parameter : service.parameters) given.push_back(parameter.variable);
    Term variables = Term::list(logic::variables_of(Term::list(std::move(given))));
    logic::Guard needs = service.needs;
    rename(variables);
    scope_.bound.match(variables);
    solve(needs);
    usual_hint_ =
        "the undo of a service sees its parameters, and the variables of its takes, needs and outputs";
    if (undo.fallback) need(*undo.fallback);
    undo_plan(undo);
  }

 private:
  struct Scope {
    /// What each written variable is called now.
    std::unordered_map<Term, Term> names;
    /// The names that may have a value when the plan gets here.
    std::unordered_set<Term> taken;
    Bound bound;
    bool is_unreachable = false;
  };

  /// A written variable that got a new name, with its earlier one.
  struct Renaming {
    Term written;
    std::optional<Term> earlier;
  };

  /// What a branch, a round or a handler did to the scope.
  struct Effects {
    std::vector<Term> taken;
    /// The name of each written variable that it gave a value.
    std::unordered_map<Term, Term> bound;
    bool is_unreachable = false;
  };

  std::string hint_for(const Term& written, const Term& variable) const {
    if (written != variable)
      return undone_.contains(written) ? "what an undo binds has no value after it"
                                       : "what a branch, a loop or a 'not' binds has no value after it";
    std::vector<std::string> names;
    for (const auto& [name, current] : scope_.names) {
      if (scope_.bound.contains(current)) names.push_back(name.text());
    }
    std::ranges::sort(names);
    const std::string hint = logic::did_you_mean(written.text(), names);
    return hint.empty() ? std::string(usual_hint_) : hint;
  }

  Term introduce(const Term& written) {
    Term fresh = written;
    while (scope_.taken.contains(fresh))
      fresh = Term::variable(fmt::format("{}_{}", written.text(), ++suffix_));
    take(fresh);
    written_.insert_or_assign(fresh, written);
    all_names_.insert(fresh.text());
    set_name(written, fresh);
    return fresh;
  }

  void take(const Term& name) {
    if (scope_.taken.insert(name).second) takings_.push_back(name);
  }

  void set_name(const Term& written, const Term& name) {
    const auto [entry, is_new] = scope_.names.try_emplace(written, name);
    renamings_.push_back(
        {written, is_new ? std::nullopt : std::optional(std::exchange(entry->second, name))});
  }

  /// A variable that has no value and is not the head's starts a new life.
  void rename(Term& term) {
    logic::Bindings renaming;
    for (const Term& written : logic::variables_of(term)) {
      const auto current = scope_.names.find(written);
      const bool lives =
          current != scope_.names.end() && (scope_.bound.contains(current->second) ||
                                            std::ranges::find(of_head_, current->second) != of_head_.end());
      if (const Term name = lives ? current->second : introduce(written); name != written)
        renaming.bind(written, name);
    }
    term = logic::substitute(term, renaming);
  }

  void need(Term& term) {
    rename(term);
    scope_.bound.need(term);
  }

  void solve(logic::Guard& guard) {
    rename(guard);
    scope_.bound.solve(guard);
  }

  /// For the variables that always hide an earlier one: a result, and a handler's.
  void bind_anew(Term& variable) {
    if (!variable.is_wildcard()) variable = introduce(variable);
    scope_.bound.match(variable);
  }

  void start(logic::Goal& goal) {
    rename(goal);
    const Term& atom = logic::atom_of(goal);
    if (!scope_.bound.closes(atom)) {
      const Term shape = shape_of(atom, scope_.bound);
      open_calls_.push_back({logic::is_goal(goal) ? goal.with_args({shape}) : shape, place_});
    }
    scope_.bound.reach(goal);
  }

  void plan(Plan& steps) {
    for (Step& next : steps) {
      if (next.undo && next.undo->fallback) need_fallback(*next.undo);
      place_ = next.location;
      std::visit([&](auto& what) { step(what); }, next.what);
      if (next.result) bind_anew(*next.result);
      if (next.undo) undo_plan(*next.undo);
    }
  }

  void need_fallback(Undo& undo) {
    place_ = undo.location;
    const std::string_view hint = std::exchange(
        usual_hint_, "a repair is worked out before its step is sent, so it needs the value by then");
    need(*undo.fallback);
    usual_hint_ = hint;
  }

  void undo_plan(Undo& undo) {
    const Effects effects = branch([&] { plan(undo.plan); });
    keep_taken(effects);
    for (const auto& entry : effects.bound) undone_.insert(entry.first);
  }

  /// Runs `body`, and then puts the scope back as it was.
  Effects branch(const std::function<void()>& body) {
    const std::size_t renamings = renamings_.size();
    const std::size_t takings = takings_.size();
    const bool was_unreachable = scope_.is_unreachable;
    Effects effects;
    ++depth_;
    for (const Term& name : scope_.bound.tentatively(body)) {
      const Term& written = written_.at(name);
      if (scope_.names.at(written) == name) effects.bound.emplace(written, name);
    }
    --depth_;
    effects.is_unreachable = std::exchange(scope_.is_unreachable, was_unreachable);
    for (; renamings_.size() > renamings; renamings_.pop_back()) {
      const auto& [written, earlier] = renamings_.back();
      if (earlier) {
        scope_.names.insert_or_assign(written, *earlier);
      } else {
        scope_.names.erase(written);
      }
    }
    for (; takings_.size() > takings; takings_.pop_back()) {
      scope_.taken.erase(takings_.back());
      effects.taken.push_back(takings_.back());
    }
    return effects;
  }

  /// Goes on after one of `alternatives`, with what all of them bound.
  void after_one_of(std::vector<Effects> alternatives) {
    for (const Effects& alternative : alternatives) keep_taken(alternative);
    std::erase_if(alternatives, [](const Effects& alternative) { return alternative.is_unreachable; });
    scope_.is_unreachable = alternatives.empty();
    if (alternatives.empty()) return;
    for (const auto& entry : alternatives.front().bound) {
      const bool is_shared = std::ranges::all_of(alternatives, [&](const Effects& alternative) {
        const auto same = alternative.bound.find(entry.first);
        return same != alternative.bound.end() && same->second == entry.second;
      });
      if (is_shared) adopt(entry.first, entry.second);
    }
  }

  void keep_taken(const Effects& effects) {
    for (const Term& name : effects.taken) take(name);
  }

  void adopt(const Term& written, const Term& name) {
    set_name(written, name);
    scope_.bound.match(name);
  }

  void step(SubgoalStep& subgoal) { start(subgoal.goal); }

  void step(CallStep& call) {
    need(call.input);
    rename(call.goal);
    scope_.bound.reach(call.goal);
  }

  void step(NamedStep& named) {
    if (named.target == NamedStep::Target::task) return start(named.head);
    if (named.target == NamedStep::Target::unresolved) return solve(named.head);
    need(named.head);
  }

  void step(UpdateStep& update) {
    Term& formula = update.update.formula;
    if (update.update.sign == logic::Update::Sign::add) return need(formula);
    rename(formula);
    scope_.bound.need(Term::list(logic::variables_of(formula)));
  }

  void step(LetStep& let) {
    need(let.value);
    const std::size_t names_taken = scope_.taken.size();
    rename(let.pattern);
    let.is_assignment = depth_ == 0 && let.pattern.is(Kind::variable) && scope_.taken.size() > names_taken;
    scope_.bound.match(let.pattern);
  }

  void step(CheckStep& check) { solve(check.guard); }
  void step(SkipStep& /*skip*/) {}
  void step(FailStep& /*fail*/) { scope_.is_unreachable = true; }
  void step(GroupStep& group) { plan(group.body); }
  void step(TransactionStep& transaction) { plan(transaction.body); }
  void step(WaitStep& wait) { need(wait.duration); }

  void step(ThrowStep& raise) {
    need(raise.fault);
    scope_.is_unreachable = true;
  }

  void step(AwaitStep& await) {
    if (await.within) need(*await.within);
    solve(await.guard);
  }

  void step(IfStep& choice) {
    after_one_of({branch([&] {
                    solve(choice.guard);
                    plan(choice.then);
                  }),
                  branch([&] { plan(choice.otherwise); })});
  }

  void loop(logic::Guard& guard, Plan& body) {
    keep_taken(branch([&] {
      solve(guard);
      plan(body);
    }));
  }

  void step(WhileStep& repeat) { loop(repeat.guard, repeat.body); }

  void step(ForStep& each) {
    need(each.parallel);
    loop(each.guard, each.body);
  }

  /// The body and the two conditions each have their own variables, and those of the success stay.
  void step(AchieveStep& achieve) {
    const Location start = place_;
    const Effects of_failure = branch([&] { solve(achieve.failure); });
    const Effects of_body = branch([&] { plan(achieve.body); });
    place_ = start;
    solve(achieve.success);
    keep_taken(of_failure);
    keep_taken(of_body);
  }

  void step(LookaheadStep& lookahead) {
    after_one_of({branch([&] { plan(lookahead.body); })});
  }

  void step(PrepareStep& prepare) { plan(prepare.body); }

  void step(RepeatStep& repeat) {
    keep_taken(branch([&] { plan(repeat.body); }));
  }

  void step(EitherStep& either) {
    std::vector<Effects> alternatives;
    alternatives.reserve(either.branches.size());
    for (Plan& steps : either.branches) alternatives.push_back(branch([&] { plan(steps); }));
    after_one_of(std::move(alternatives));
  }

  /// Only the variables of the head outlast it.
  void step(PickStep& pick) {
    Effects effects = branch([&] {
      solve(pick.guard);
      plan(pick.body);
    });
    std::erase_if(effects.bound, [&](const auto& entry) {
      return std::ranges::find(of_head_, entry.second) == of_head_.end();
    });
    after_one_of({std::move(effects)});
  }

  void step(TryStep& attempt) {
    const Location start = place_;
    std::vector<Effects> alternatives{branch([&] { plan(attempt.body); })};
    for (TryStep::Handler& handler : attempt.handlers) {
      place_ = start;
      alternatives.push_back(branch([&] {
        handler.pattern.is(Kind::variable) ? bind_anew(handler.pattern) : solve(handler.pattern);
        plan(handler.body);
      }));
    }
    after_one_of(std::move(alternatives));
  }

  /// A variable that two branches bind is local to each.
  void step(ParallelStep& parallel) {
    std::unordered_map<Term, std::vector<Term>> newly_bound;
    bool is_unreachable = false;
    for (Plan& steps : parallel.branches) {
      const Effects inner = branch([&] { plan(steps); });
      keep_taken(inner);
      is_unreachable = is_unreachable || inner.is_unreachable;
      for (const auto& [written, name] : inner.bound) newly_bound[written].push_back(name);
    }
    for (const auto& [written, names] : newly_bound) {
      if (names.size() == 1) adopt(written, names.front());
    }
    scope_.is_unreachable = is_unreachable;
  }

  std::vector<OpenCall>& open_calls_;
  std::set<std::string>& all_names_;
  Scope scope_;
  // What a branch must take back, oldest first.
  std::vector<Renaming> renamings_;
  std::vector<Term> takings_;
  std::unordered_map<Term, Term> written_;
  std::vector<Term> of_head_;
  /// The written variables that an undo bound.
  std::unordered_set<Term> undone_;
  Location place_;
  std::string_view usual_hint_ = "the head, a guard, a goal, 'let' or '>X>' must give it a value first";
  std::size_t suffix_ = 1;
  /// How many branches, loops, handlers and undos enclose the present step.
  std::size_t depth_ = 0;
};

/// Follows `rule` as `call` starts it. Reports at the call what then lacks a value.
void check_open_call(const OpenCall& call, Rule rule, std::vector<OpenCall>& open_calls,
                     logic::Diagnostics& diagnostics) {
  const Term& shape = logic::atom_of(call.shape);
  const Term head = logic::atom_of(rule.head);
  if (logic::Bindings ignored; !logic::match(head, loosened(shape), ignored)) return;
  const std::vector<Term> open = open_variables(shape);
  const Term culprit = open.empty() ? Term::variable("_") : open.front();
  const RuleScopes::OnUnbound report = [&](const Term& written, const Location& step,
                                           const std::string& /*hint*/) {
    report_unbound(culprit, call.location,
                   fmt::format("line {} needs a value for its {}", step.line(), written.text()), diagnostics);
  };
  std::set<std::string> names;
  const Bound at_end = RuleScopes(report, open_calls, names).resolve(rule, shape);
  if (logic::is_goal(rule.head)) return;
  for (std::size_t i = 0; i < head.arity(); ++i) {
    const std::vector<Term> wanted = open_variables(shape.arg(i));
    if (wanted.empty() || at_end.closes(head.arg(i))) continue;
    report_unbound(wanted.front(), call.location,
                   fmt::format("the rule on line {} gives it no value", rule.location.line()), diagnostics);
  }
}

}  // namespace

void resolve_variables(Program& program, logic::Diagnostics& diagnostics) {
  const std::size_t earlier_errors = diagnostics.errors();
  std::vector<OpenCall> open_calls;
  const RuleScopes::OnUnbound report = [&](const Term& written, const Location& step,
                                           const std::string& hint) {
    report_unbound(written, step, hint, diagnostics);
  };
  for (Rule& rule : program.rules) {
    check_head(rule.head, rule.location, diagnostics);
    RuleScopes(report, open_calls, program.variable_names).resolve(rule, std::nullopt);
  }
  for (auto& [service, undo] : program.undos)
    RuleScopes(report, open_calls, program.variable_names)
        .resolve(undo, program.declarations.catalog[service]);
  for (std::size_t i = 0; i < program.commitments.size(); ++i) {
    const logic::Goal& goal = program.declarations.goals[i];
    const Location& place = program.commitments[i].location;
    Bound([&](const Term& variable) { report_unbound(variable, place, {}, diagnostics); }).reach(goal);
    for (const Term& variable : logic::variables_of(goal)) program.variable_names.insert(variable.text());
    if (!logic::atom_of(goal).is_ground()) open_calls.push_back({goal, place});
  }
  if (diagnostics.errors() > earlier_errors) return;

  const RuleIndex index(program.rules);
  std::unordered_set<Term> checked;
  while (!open_calls.empty() && diagnostics.errors() < logic::max_diagnostics) {
    const OpenCall call = std::move(open_calls.back());
    open_calls.pop_back();
    if (!checked.insert(call.shape).second) continue;
    for (const Rule* rule : index.rules_for(call.shape))
      check_open_call(call, *rule, open_calls, diagnostics);
  }
}

}  // namespace goalflow::compiler
