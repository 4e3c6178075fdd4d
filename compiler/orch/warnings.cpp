#include "compiler/orch/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/orch/walk.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"
#include "services/call.hpp"
#include "services/matching.hpp"

namespace goalflow::compiler {

using logic::Formula;
using logic::Kind;
using logic::Location;
using logic::Predicate;
using logic::Term;
using logic::to_short_text;
using services::Mismatch;

namespace {

/// Looking for a similar name takes time in proportion to the program, so it is done only so often.
constexpr std::size_t max_spelling_searches = 200;

namespace reasons = services::reasons;
constexpr std::array engine_reasons = {
    reasons::declined,     reasons::status,        reasons::invalid_json,      reasons::invalid_xml,
    reasons::invalid_text, reasons::invalid_reply, reasons::invalid_request,   reasons::too_large,
    reasons::unreachable,  reasons::timeout,       reasons::broken_connection, reasons::circuit_open,
    reasons::discarded,    reasons::no_service,    reasons::no_rule,           reasons::guard,
    reasons::ruled_out,    reasons::bad_value,     reasons::explicit_fail};

/// The R of `failure(R, …)`.
const Term* reason_in(const Term& fault) {
  return services::is_failure_fault(fault) && fault.arity() > 0 ? &fault.arg(0) : nullptr;
}

std::string without_digits(std::string name) {
  std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
  return name;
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
        at_start_(workflows::initial_beliefs(program.declarations, {})) {
    gather_atoms();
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
    for (const auto& [action, place] : syntax_.actions) review_guard(action.condition, place);
    for (const auto& [derivation, place] : syntax_.derivations) review_guard(derivation.body, place);
    for (const auto& [guard, place] : syntax_.outputs) review_guard(guard, place);
    for (const services::Service& service : catalog_.services())
      review_guard(service.needs, service.location);
    for (const Rule& rule : program_.rules) {
      review_guard(rule.guard, rule.location);
      for_each_step(rule.plan, [&](const Step& step) { review(step); });
    }
  }

 private:
  void gather_atoms() {
    const auto add_to = [](std::set<Predicate>& predicates, const Term& term) {
      logic::for_each_atom(term, [&](const Term& atom) { predicates.insert(Predicate::of(atom)); });
    };
    for (const workflows::Action& action : program_.declarations.actions) {
      for (const logic::Update& update : action.updates) add_to(changing_, update.formula);
    }
    for (const services::Service& service : catalog_.services()) {
      for (const Formula& output : service.outputs()) add_to(changing_, output);
    }
    for (const Rule& rule : program_.rules) {
      for_each_step(rule.plan, [&](const Step& step) {
        if (const auto* update = std::get_if<UpdateStep>(&step.what))
          add_to(changing_, update->update.formula);
      });
    }
    for (const std::string& input : program_.declarations.inputs) changing_.insert({input, 1});
    for (const logic::Derivation& derivation : theory_.derivations()) add_to(changing_, derivation.head);
    for (const Formula& law : theory_.laws()) add_to(changing_, law);
    stated_ = changing_;
    for (const Formula& belief : program_.declarations.beliefs) add_to(stated_, belief);
    for (const Predicate& predicate : stated_) stated_names_.push_back(predicate.name);
  }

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
    for (const Rule& rule : program_.rules) {
      for_each_step(rule.plan, [&](const Step& step) {
        if (const auto* thrown = std::get_if<ThrowStep>(&step.what)) add(thrown->fault);
      });
    }
  }

  bool has_room() const { return diagnostics_.warnings() < logic::max_diagnostics; }

  void review(const Step& step) {
    std::visit(
        [&]<typename What>(const What& what) {
          if constexpr (requires { what.guard; }) review_guard(what.guard, step.location);
          if constexpr (std::same_as<What, SubgoalStep>) review_goal(what.goal, step.location);
          if constexpr (std::same_as<What, CallStep>) review_call(what, step.location);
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
    if (reason == nullptr || reasons_.contains(*reason) || !has_room()) return;
    const bool is_string = reason->is(Kind::string);
    if (!is_string && !(logic::is_atom(*reason) && reason->arity() == 0)) return;
    const Term meant = is_string ? Term::compound(reason->text()) : Term::string(reason->text());
    if (!reasons_.contains(meant)) return;
    diagnostics_.warning(where,
                         fmt::format("this handler does not catch the reason {}, which is a {}",
                                     to_short_text(meant), is_string ? "name" : "string"),
                         fmt::format("write catch failure({})", to_short_text(meant)));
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
    if (!logic::is_goal(goal) || !rules_.rules_for(goal).empty() || syntax_.may_be_broken(atom.text()) ||
        !has_room())
      return;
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

  /// A variable of the request to which no call with a goal can give a value.
  std::optional<Term> never_bound(const services::Service& service) const {
    std::vector<Term> sources = service.outputs();
    sources.insert(sources.end(), service.takes.begin(), service.takes.end());
    sources.push_back(service.needs);
    for (const services::Parameter& parameter : service.parameters) {
      if (parameter.optional) sources.push_back(parameter.variable);
    }
    const std::vector<Term> bound = logic::variables_of(Term::list(std::move(sources)));
    for (const Term& variable : catalog_.needed_variables(*catalog_.find(service.name))) {
      if (std::ranges::find(bound, variable) == bound.end()) return variable;
    }
    return std::nullopt;
  }

  /// What keeps the service from this call in every run, unless a belief comes from outside.
  std::optional<Mismatch> obstacle(const services::Service& service, const CallStep& call) const {
    const auto bindings = services::match_description(service, theory_, call.input, call.goal);
    if (!bindings) return bindings.error();
    if (const std::optional<Term> variable = never_bound(service))
      return Mismatch{Mismatch::Kind::missing_value, *variable};
    const Formula& precondition = service.precondition;
    if (!precondition.is_ground() || precondition.has_expression()) return std::nullopt;
    bool can_change = false;
    logic::for_each_atom(precondition, [&](const Term& atom) {
      can_change = can_change || changing_.contains(Predicate::of(atom));
    });
    if (theory_.allows(precondition) && (can_change || !at_start_.entails(logic::opposite(precondition))))
      return std::nullopt;
    return Mismatch{Mismatch::Kind::precondition, precondition};
  }

  void review_call(const CallStep& call, const Location& where) {
    constexpr std::size_t max_near_misses = 4;
    if (!has_room() || syntax_.has_broken_import || !syntax_.broken_names.empty() ||
        call.goal.has_expression())
      return;
    const Term& atom = logic::atom_of(call.goal);
    if (call.service) {
      const std::optional<services::ServiceIndex> index = catalog_.find(*call.service);
      const std::optional<Mismatch> mismatch = index ? obstacle(catalog_[*index], call) : std::nullopt;
      if (!mismatch) return;
      return diagnostics_.warning(
          where,
          fmt::format("the service '{}' can never match this call: {}", *call.service, describe(*mismatch)),
          mismatch->kind == Mismatch::Kind::outputs ? similar_atom(atom) : "");
    }
    std::vector<std::string> near_misses;
    for (const services::ServiceIndex index : catalog_.candidates(atom, theory_)) {
      const std::optional<Mismatch> mismatch = obstacle(catalog_[index], call);
      if (!mismatch) return;
      if (near_misses.size() < max_near_misses)
        near_misses.push_back(fmt::format("{}: {}", catalog_[index].name, describe(*mismatch)));
    }
    const std::string cause =
        near_misses.empty() ? fmt::format("none {} {}", call.goal.is(Kind::achieve) ? "achieves" : "tells",
                                          to_short_text(atom))
                            : fmt::format("{}", fmt::join(near_misses, "; "));
    diagnostics_.warning(where, fmt::format("no service can match {} ({})", to_short_text(call.goal), cause),
                         near_misses.empty() ? similar_atom(atom) : "");
  }

  std::string similar_atom(const Term& atom) const {
    if (stated_.contains(Predicate::of(atom))) return {};
    const auto same_name = stated_.lower_bound({atom.text(), 0});
    if (same_name == stated_.end() || same_name->name != atom.text())
      return logic::did_you_mean(atom.text(), stated_names_);
    return fmt::format("elsewhere '{}' has {} argument{}", atom.text(), same_name->arity,
                       same_name->arity == 1 ? "" : "s");
  }

  void review_guard(const logic::Guard& guard, const Location& where) {
    if (guard.is_true() || !has_room()) return;
    if (const std::optional<std::string> cause = why_never(guard))
      diagnostics_.warning(where, "this guard can never hold: " + *cause);
    logic::for_each_atom(guard, [&](const Term& atom) { review_spelling(atom, where); });
  }

  /// An atom that nothing states may come from outside, so only one that is very like a stated one is
  /// suspect.
  void review_spelling(const Term& atom, const Location& where) {
    constexpr std::size_t min_length = 4;
    if (stated_.contains(Predicate::of(atom)) || ++spelling_searches_ > max_spelling_searches) return;
    std::vector<std::string> names;
    const std::string letters = without_digits(atom.text());
    std::ranges::copy_if(stated_names_, std::back_inserter(names),
                         [&](const std::string& name) { return without_digits(name) != letters; });
    std::string hint = atom.text().size() < min_length ? "" : logic::did_you_mean(atom.text(), names, 1);
    if (std::ranges::binary_search(stated_names_, atom.text())) hint = similar_atom(atom);
    if (hint.empty()) return;
    diagnostics_.warning(
        where, fmt::format("nothing in the orchestration makes {} true or false", to_short_text(atom)),
        std::move(hint));
  }

  /// Looks at the conditions that need no bindings.
  std::optional<std::string> why_never(const logic::Guard& guard) const {
    std::vector<Formula> wanted;
    std::vector<Formula> unwanted;
    std::vector<logic::Guard> open{guard};
    while (!open.empty()) {
      const logic::Guard part = std::move(open.back());
      open.pop_back();
      if (part.is(Kind::all) || part.is(Kind::conjunction)) {
        open.insert(open.end(), part.args().rbegin(), part.args().rend());
      } else if (!part.is_ground() || part.has_expression() || mentions_derived(part)) {
        continue;
      } else if (logic::is_formula(part)) {
        wanted.push_back(part);
      } else if (part.is(Kind::unless)) {
        const Term& inner = part.arg(0);
        const Term joined = inner.is(Kind::all)
                                ? Term::make(Kind::conjunction, {inner.args().begin(), inner.args().end()})
                                : inner;
        if (logic::is_formula(joined)) unwanted.push_back(joined);
      } else if (logic::Beliefs none; !logic::is_connective(part) && !logic::Query(none, {}).first(part)) {
        return to_short_text(part) + " is false";
      }
    }
    const Formula together = Term::make(Kind::conjunction, std::move(wanted));
    if (!theory_.allows(together))
      return logic::Theory().allows(together) ? "it contradicts the laws" : "it contradicts itself";
    for (const Formula& formula : unwanted) {
      if (theory_.entails(together, formula))
        return to_short_text(formula) + " is believed whenever the rest holds";
    }
    return std::nullopt;
  }

  bool mentions_derived(const Term& term) const {
    bool found = false;
    logic::for_each_atom(term,
                         [&](const Term& atom) { found = found || !theory_.derivations_for(atom).empty(); });
    return found;
  }

  const Program& program_;
  const Syntax& syntax_;
  const logic::Theory& theory_;
  const services::Catalog& catalog_;
  RuleIndex rules_;
  logic::Diagnostics& diagnostics_;
  logic::Beliefs at_start_;
  /// The predicates whose truth a run can change, and those that anything states at all.
  std::set<Predicate> changing_;
  std::set<Predicate> stated_;
  std::vector<std::string> stated_names_;
  /// The reasons of failures that the engine or the program names.
  std::unordered_set<Term> reasons_;
  std::size_t spelling_searches_ = 0;
};

}  // namespace

void warn_of_useless_parts(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics) {
  Reviewer(program, syntax, diagnostics).review();
}

}  // namespace goalflow::compiler
