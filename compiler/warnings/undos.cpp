#include "compiler/warnings/undos.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <unordered_set>

#include "compiler/orch/walk.hpp"
#include "compiler/warnings/atoms.hpp"
#include "workflows/callable.hpp"
#include "workflows/walk.hpp"

namespace goalflow::compiler::warnings {

using services::ServiceIndex;

namespace {

constexpr std::size_t max_services_named = 4;

/// What surrounds a step when it runs.
struct Context {
  bool is_in_transaction = false;
  /// A later step of the transaction may fail, before an undo around this one has taken the place of its own.
  bool may_be_taken_back = false;
  /// The goal of its rule, if that is pursued with a `where`.
  std::optional<logic::Predicate> bounded;

  auto operator<=>(const Context&) const = default;
};

bool has_where(const logic::Goal& goal) { return logic::is_goal(goal) && goal.arity() > 1; }

bool is_call(const Step& step) {
  const auto* named = std::get_if<NamedStep>(&step.what);
  return named != nullptr ? named->target == NamedStep::Target::service
                          : std::holds_alternative<CallStep>(step.what);
}

bool may_answer(const services::Service& service, const logic::Predicate& predicate) {
  bool found = false;
  for (const logic::Formula& output : service.outputs()) {
    logic::for_each_atom(
        output, [&](const logic::Term& atom) { found = found || logic::Predicate::of(atom) == predicate; });
  }
  return found;
}

class UndoReviewer {
 public:
  UndoReviewer(const Program& program, logic::Diagnostics& diagnostics)
      : program_(program),
        catalog_(program.declarations.catalog),
        rules_(program.rules),
        diagnostics_(diagnostics) {}

  void review() {
    // A server lets any goal be started from outside.
    for (const Rule& rule : program_.rules) follow(rule.plan, {});
    for (const auto& [service, undo] : program_.undos) follow(undo.plan, {});
    for (const logic::Goal& goal : program_.declarations.goals) start(goal, {});
    while (!open_.empty()) {
      const auto [goal, context] = std::move(open_.back());
      open_.pop_back();
      for (const Rule* rule : rules_.rules_for(goal)) follow(rule->plan, context);
    }
    for_each_step_in(program_, [&](const Step& step) { review_idle(step); });
  }

 private:
  /// Whether a transaction may fail, or be cancelled, at `step`. Updates and assignments all but never fail.
  bool may_stop(const Step& step) const {
    return std::visit(
        [&]<typename What>(const What& what) {
          if constexpr (std::same_as<What, SkipStep> || std::same_as<What, UpdateStep>) {
            return false;
          } else if constexpr (std::same_as<What, LetStep>) {
            return !what.pattern.is(logic::Kind::variable);
          } else if constexpr (std::same_as<What, NamedStep>) {
            return what.target != NamedStep::Target::action || !always_applies(what.head);
          } else if constexpr (std::same_as<What, IfStep>) {
            return may_stop(what.then) || may_stop(what.otherwise);
          } else if constexpr (std::same_as<What, LookaheadStep>) {
            return what.needs_approval || may_stop(what.body);
          } else if constexpr (requires { what.branches; }) {
            return std::ranges::any_of(what.branches, [&](const Plan& branch) { return may_stop(branch); });
          } else if constexpr (requires { what.body; }) {
            return workflows::OneOf<What, AchieveStep, PickStep, PrepareStep> || may_stop(what.body);
          } else {
            return true;
          }
        },
        step.what);
  }

  bool may_stop(const Plan& plan) const {
    return std::ranges::any_of(plan, [&](const Step& step) { return may_stop(step); });
  }

  bool always_applies(const logic::Term& action) const {
    return std::ranges::any_of(program_.declarations.actions.like(action),
                               [](const workflows::Action& declared) {
                                 return declared.condition.is_true() &&
                                        logic::variables_of(declared.head).size() == declared.head.arity();
                               });
  }

  /// `context` for a step that comes before, or runs beside, one that `may_stop`.
  static Context exposed_if(bool may_stop, Context context) {
    context.may_be_taken_back = context.may_be_taken_back || (may_stop && context.is_in_transaction);
    return context;
  }

  void start(const logic::Goal& goal, Context context) {
    context.bounded.reset();
    if (has_where(goal)) context.bounded = logic::Predicate::of(logic::atom_of(goal));
    if (context != Context() && started_.emplace(Signature::of(goal), context).second)
      open_.emplace_back(goal, std::move(context));
  }

  void follow(const Plan& plan, Context context) {
    for (const Step& step : std::views::reverse(plan)) {
      follow(step, context);
      if (context.is_in_transaction && !context.may_be_taken_back) context.may_be_taken_back = may_stop(step);
    }
  }

  void follow(const Step& step, Context context) {
    if (step.undo) {
      if (context.is_in_transaction) in_transaction_.insert(&step);
      context.may_be_taken_back = false;
      follow(step.undo->plan, {});
    }
    if (!is_call(step)) return std::visit([&](const auto& what) { enter(what, context); }, step.what);
    if (!step.undo) review_missing(step, context);
  }

  /// Steps that hold and start no others.
  void enter(const auto& /*step*/, const Context& /*context*/) {}

  void enter(const SubgoalStep& step, const Context& context) { start(step.goal, context); }
  void enter(const GroupStep& step, const Context& context) { follow(step.body, context); }
  void enter(const WhileStep& step, const Context& context) {
    follow(step.body, exposed_if(may_stop(step.body), context));
  }
  void enter(const ForStep& step, const Context& context) {
    follow(step.body, exposed_if(may_stop(step.body), context));
  }

  void enter(const RepeatStep& step, const Context& context) {
    follow(step.body, exposed_if(may_stop(step.body), context));
  }
  /// It may be given up, or start again, after any step.
  void enter(const AchieveStep& step, const Context& context) {
    follow(step.body, exposed_if(true, context));
  }
  void enter(const LookaheadStep& step, const Context& context) { follow(step.body, context); }
  void enter(const PickStep& step, const Context& context) { follow(step.body, context); }
  void enter(const PrepareStep& step, const Context& context) { follow(step.body, context); }

  void enter(const EitherStep& step, const Context& context) {
    for (const Plan& branch : step.branches) follow(branch, context);
  }

  void enter(const NamedStep& step, const Context& context) {
    if (step.target == NamedStep::Target::task) start(step.head, context);
  }

  void enter(const TransactionStep& step, const Context& context) {
    follow(step.body, {true, context.may_be_taken_back, context.bounded});
  }

  void enter(const IfStep& step, const Context& context) {
    follow(step.then, context);
    follow(step.otherwise, context);
  }

  void enter(const TryStep& step, const Context& context) {
    follow(step.body, context);
    for (const TryStep::Handler& handler : step.handlers) follow(handler.body, context);
  }

  void enter(const ParallelStep& step, const Context& context) {
    const auto stopping =
        std::ranges::count_if(step.branches, [&](const Plan& branch) { return may_stop(branch); });
    for (const Plan& branch : step.branches)
      follow(branch, exposed_if(stopping > (may_stop(branch) ? 1 : 0), context));
  }

  /// The declared services that the call `step` may go to.
  std::vector<ServiceIndex> services_of(const Step& step) const {
    const auto* call = std::get_if<CallStep>(&step.what);
    if (call == nullptr) return {catalog_.find(std::get<NamedStep>(step.what).head.text()).value()};
    if (call->service) return {catalog_.find(*call->service).value()};
    return workflows::discoverable(program_.declarations, call->input, call->goal);
  }

  void review_missing(const Step& step, const Context& context) {
    const auto* call = std::get_if<CallStep>(&step.what);
    const bool is_bounded = call != nullptr && has_where(call->goal);
    const bool is_exposed = context.may_be_taken_back || is_bounded;
    const bool may_be_discarded = is_exposed || (call != nullptr && context.bounded);
    if (!may_be_discarded || warned_.contains(&step) || !has_room(diagnostics_)) return;
    std::vector<std::string> names;
    for (const ServiceIndex index : services_of(step)) {
      const services::Service& service = catalog_[index];
      if (service.alters_world() && !program_.undos.contains(index) &&
          (is_exposed || may_answer(service, *context.bounded)))
        names.push_back("'" + logic::abbreviate(service.name) + "'");
    }
    if (names.empty()) return;
    warned_.insert(&step);
    const bool is_one = names.size() == 1;
    if (names.size() > max_services_named) {
      names[max_services_named] = fmt::format("{} more", names.size() - max_services_named);
      names.resize(max_services_named + 1);
    }
    const std::string last = std::move(names.back());
    names.pop_back();
    diagnostics_.warning(step.location,
                         fmt::format("{}{}{} {} no undo, but {} may discard this call",
                                     fmt::join(names, ", "), is_one ? "" : " and ", last,
                                     is_one ? "alters the world and has" : "alter the world and have",
                                     context.may_be_taken_back ? "a transaction" : "a 'where'"),
                         "give the step or the service 'undo { … }' or 'undo auto'; 'undo { }' says that "
                         "nothing needs undoing");
  }

  void review_idle(const Step& step) {
    if (!step.undo || (step.undo->plan.empty() && !step.undo->fallback)) return;
    if (std::holds_alternative<FailStep>(step.what) || std::holds_alternative<ThrowStep>(step.what))
      return diagnostics_.warning(step.undo->location, "this undo can never run: its step never succeeds");
    if (in_transaction_.contains(&step) || may_alter_world(step)) return;
    diagnostics_.warning(step.undo->location, "this undo can never run: its step is in no transaction",
                         "outside 'transaction { … }', only a call that alters the world is undone, when its "
                         "answer is discarded or unknown");
  }

  /// A `discover` of `!p` may also find a service in a server's registry.
  bool may_alter_world(const Step& step) const {
    if (const auto* call = std::get_if<CallStep>(&step.what)) return call->goal.is(logic::Kind::achieve);
    return is_call(step) && catalog_[services_of(step).front()].alters_world();
  }

  const Program& program_;
  const services::Catalog& catalog_;
  RuleIndex rules_;
  logic::Diagnostics& diagnostics_;
  std::set<std::pair<Signature, Context>> started_;
  /// The goals and tasks whose rules are still to be followed.
  std::vector<std::pair<logic::Goal, Context>> open_;
  /// Of the steps with an undo, those that may run inside a transaction.
  std::unordered_set<const Step*> in_transaction_;
  std::unordered_set<const Step*> warned_;
};

}  // namespace

void review_undos(const Program& program, logic::Diagnostics& diagnostics) {
  UndoReviewer(program, diagnostics).review();
}

}  // namespace goalflow::compiler::warnings
