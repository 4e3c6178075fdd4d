#include "compiler/warnings/warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/orch/walk.hpp"
#include "compiler/warnings/calls.hpp"
#include "compiler/warnings/guards.hpp"
#include "compiler/warnings/lookahead.hpp"
#include "logic/text/print.hpp"
#include "services/call.hpp"

namespace goalflow::compiler {

using logic::Kind;
using logic::Location;
using logic::Term;
using logic::to_short_text;
using namespace warnings;

namespace {

namespace reasons = services::reasons;
constexpr std::array engine_reasons = {
    reasons::declined,     reasons::status,        reasons::invalid_json,      reasons::invalid_xml,
    reasons::invalid_text, reasons::invalid_reply, reasons::invalid_request,   reasons::too_large,
    reasons::unreachable,  reasons::timeout,       reasons::broken_connection, reasons::circuit_open,
    reasons::discarded,    reasons::no_service,    reasons::no_rule,           reasons::guard,
    reasons::ruled_out,    reasons::bad_value,     reasons::explicit_fail,     reasons::no_option,
    reasons::no_plan,      reasons::given_up,      reasons::undesirable,       reasons::rejected,
    reasons::stale};

/// The R of `failure(R, …)`.
const Term* reason_in(const Term& fault) {
  return services::is_failure_fault(fault) && fault.arity() > 0 ? &fault.arg(0) : nullptr;
}

bool has_variable(const Term& term, const Term& variable) {
  return term == variable || (!term.is_ground() && std::ranges::any_of(term.args(), [&](const Term& part) {
           return has_variable(part, variable);
         }));
}

class Reviewer {
 public:
  Reviewer(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics)
      : program_(program),
        syntax_(syntax),
        theory_(*program.declarations.theory),
        catalog_(program.declarations.catalog),
        rules_(program.rules),
        diagnostics_(diagnostics),
        atoms_(program),
        guards_(program, atoms_, diagnostics),
        calls_(program, atoms_, diagnostics) {
    gather_reasons();
  }

  void review() {
    if (program_.commitments.empty() && syntax_.broken_names.empty() && !program_.rules.empty()) {
      diagnostics_.warning(program_.rules.front().location,
                           "the orchestration has no goal, so it does nothing",
                           fmt::format("declare one: goal {};", to_short_text(program_.rules.front().head)));
    }
    for (std::size_t i = 0; i < program_.commitments.size(); ++i) {
      review_goal(program_.declarations.goals[i], program_.commitments[i].location);
    }
    for (const auto& [action, place] : syntax_.actions) {
      guards_.review(action.condition, place);
      for (const logic::Update& update : action.updates) review_update(update, place);
    }
    for (const auto& [derivation, place] : syntax_.derivations) guards_.review(derivation.body, place);
    for (const auto& [guard, place] : syntax_.outputs) guards_.review(guard, place);
    for (const services::Service& service : catalog_.services())
      guards_.review(service.needs, service.location);
    for (const auto& [law, place] : syntax_.causal_laws) guards_.review(law.range, place);
    for (const auto& [guard, place] : syntax_.nevers) guards_.review(guard, place);
    // `only if false` is the way to forbid a call.
    for (const auto& [call, guard, place] : syntax_.desirables) {
      if (!guard.is_false()) guards_.review(guard, place);
    }
    for (const Rule& rule : program_.rules) {
      guards_.review(rule.guard, rule.location);
      for_each_step(rule.plan, [&](const Step& step) { review(step); });
    }
    for (const auto& [service, undo] : program_.undos)
      for_each_step(undo.plan, [&](const Step& step) { review(step); });
  }

 private:
  void gather_reasons() {
    const auto add = [&](const Term& fault) {
      if (const Term* reason = reason_in(fault)) reasons_.insert(*reason);
    };
    for (const std::string_view name : engine_reasons) reasons_.insert(Term::compound(std::string(name)));
    for (const services::Service& service : catalog_.services()) {
      for (const services::ReplyClause& clause : service.replies) {
        for (const services::AnswerPart& part : clause.parts) add(part.formula);
      }
    }
    for_each_step_in(program_, [&](const Step& step) {
      if (const auto* thrown = std::get_if<ThrowStep>(&step.what)) add(thrown->fault);
    });
  }

  void review(const Step& step) {
    std::visit(
        [&]<typename What>(const What& what) {
          if constexpr (requires { what.guard; }) guards_.review(what.guard, step.location);
          if constexpr (std::same_as<What, AchieveStep>) {
            guards_.review(what.success, step.location);
            if (!what.failure.is_false()) guards_.review(what.failure, step.location);
          }
          if constexpr (std::same_as<What, SubgoalStep>) review_goal(what.goal, step.location);
          if constexpr (std::same_as<What, CallStep>) review_call(what, step.location);
          if constexpr (std::same_as<What, NamedStep>) review_named(what, step.location);
          if constexpr (std::same_as<What, UpdateStep>) review_update(what.update, step.location);
          if constexpr (std::same_as<What, LetStep>) review_let(what, step.location);
          if constexpr (std::same_as<What, TryStep>) {
            for (const TryStep::Handler& handler : what.handlers)
              review_handler(handler.pattern, step.location);
          }
          if constexpr (std::same_as<What, WaitStep>) review_duration(what.duration, step.location);
          if constexpr (std::same_as<What, AwaitStep>)
            review_duration(what.within.value_or(Term::integer(0)), step.location);
        },
        step.what);
  }

  /// A name does not match a string, though both look the same in JSON.
  void review_handler(const Term& pattern, const Location& where) {
    const Term* reason = reason_in(pattern);
    if (reason == nullptr || reasons_.contains(*reason) || !has_room(diagnostics_)) return;
    const bool is_string = reason->is(Kind::string);
    if (!is_string && (!logic::is_atom(*reason) || reason->arity() > 0)) return;
    const Term meant = is_string ? Term::compound(reason->text()) : Term::string(reason->text());
    if (!reasons_.contains(meant)) return;
    diagnostics_.warning(where,
                         fmt::format("this handler does not catch the reason {}, which is a {}",
                                     to_short_text(meant), is_string ? "name" : "string"),
                         fmt::format("write catch failure({})", to_short_text(meant)));
  }

  void review_update(const logic::Update& update, const Location& where) {
    const auto& [sign, formula] = update;
    if (!formula.is_ground() || formula.has_expression() || !has_room(diagnostics_)) return;
    const bool adds = sign == logic::Update::Sign::add;
    if (theory_.allows(adds ? formula : logic::opposite(formula))) return;
    const std::string_view cause = !adds ? "the laws entail it" : contradiction_in(formula);
    diagnostics_.warning(where, fmt::format("{} {} always fails: {}", adds ? "adding" : "forgetting",
                                            to_short_text(formula), cause));
  }

  void review_let(const LetStep& let, const Location& where) {
    review_operands(let.value, true, where, diagnostics_);
    if (!let.pattern.is(Kind::variable) || !has_variable(let.value, let.pattern)) return;
    diagnostics_.warning(where, "a variable keeps its value, so this 'let' only compares",
                         "give the new value a new name, or keep it in a belief");
  }

  void review_named(const NamedStep& step, const Location& where) {
    if (step.target == NamedStep::Target::task) review_goal(step.head, where);
    if (step.target == NamedStep::Target::service) calls_.review_direct(step.head.text(), where);
  }

  void review_call(const CallStep& call, const Location& where) {
    guards_.review(logic::where_of(call.goal), where);
    if (!syntax_.has_broken_import && syntax_.broken_names.empty()) calls_.review(call, where);
  }

  void review_duration(const Term& duration, const Location& where) {
    try {
      if (duration.is_ground() && !duration.has_expression()) logic::to_duration(duration);
    } catch (const logic::ValueError& error) {
      diagnostics_.warning(where, fmt::format("this step always fails: {}", error.what()),
                           "write a duration such as 10s");
    }
  }

  void review_goal(const logic::Goal& goal, const Location& where) {
    const Term& atom = logic::atom_of(goal);
    guards_.review(logic::where_of(goal), where);
    if (syntax_.may_be_broken(atom.text()) || !has_room(diagnostics_)) return;
    if (const std::span<const Rule* const> rules = rules_.rules_for(goal); !rules.empty()) {
      const auto fits = [&](const Rule* rule) {
        logic::Bindings ignored;
        return logic::match(logic::atom_of(rule->head), atom, ignored);
      };
      if (!atom.has_expression() && std::ranges::none_of(rules, fits))
        diagnostics_.warning(where, fmt::format("the head of no rule fits {}", to_short_text(goal)));
      return;
    }
    if (!logic::is_goal(goal)) return;
    std::vector<std::string> names;
    std::string hint;
    for (const Rule& rule : program_.rules) {
      if (rule.head.kind() == goal.kind()) names.push_back(logic::atom_of(rule.head).text());
      if (hint.empty() && logic::atom_of(rule.head).text() == atom.text())
        hint = fmt::format("did you mean '{}'?", to_short_text(rule.head));
    }
    if (hint.empty()) hint = logic::did_you_mean(atom.text(), names);
    if (hint.empty() && !catalog_.candidates(atom, theory_).empty()) {
      hint = fmt::format("to ask a service for it, write discover({})", to_short_text(goal));
    }
    diagnostics_.warning(where, fmt::format("the goal {} has no rule", to_short_text(goal)), std::move(hint));
  }

  const Program& program_;
  const Syntax& syntax_;
  const logic::Theory& theory_;
  const services::Catalog& catalog_;
  RuleIndex rules_;
  logic::Diagnostics& diagnostics_;
  Atoms atoms_;
  GuardReviewer guards_;
  CallReviewer calls_;
  /// The reasons of failures that the engine or the program names.
  std::unordered_set<Term> reasons_;
};

}  // namespace

void warn_of_useless_parts(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics) {
  Reviewer(program, syntax, diagnostics).review();
  review_lookahead(program, syntax, diagnostics);
}

}  // namespace goalflow::compiler
