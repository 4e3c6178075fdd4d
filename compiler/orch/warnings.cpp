#include "compiler/orch/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/orch/walk.hpp"
#include "logic/consistency.hpp"
#include "logic/functions.hpp"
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
        diagnostics_(diagnostics) {
    for (const Formula& belief : workflows::initial_beliefs(program.declarations, {}).list())
      at_start_.append(belief);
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
    for (const auto& [action, place] : syntax_.actions) {
      review_guard(action.condition, place);
      for (const logic::Update& update : action.updates) review_update(update, place);
    }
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
    stated_ = changing_;
    for (const Formula& law : theory_.laws()) add_to(in_laws_, law);
    stated_.insert(in_laws_.begin(), in_laws_.end());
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
    if (reason == nullptr || reasons_.contains(*reason) || !has_room()) return;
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
    if (!formula.is_ground() || formula.has_expression() || !has_room()) return;
    const bool adds = sign == logic::Update::Sign::add;
    if (theory_.allows(adds ? formula : logic::opposite(formula))) return;
    const std::string_view cause = !adds ? "the laws entail it" : contradiction_in(formula);
    diagnostics_.warning(where, fmt::format("{} {} always fails: {}", adds ? "adding" : "forgetting",
                                            to_short_text(formula), cause));
  }

  static std::string_view contradiction_in(const Formula& formula) {
    return logic::Theory().allows(formula) ? "it contradicts the laws" : "it contradicts itself";
  }

  /// Without its prefix a function is only a compound, which is seldom meant where a value is computed.
  void review_operands(const Term& term, bool is_operand, const Location& where) {
    if (is_operand && logic::is_atom(term) && term.arity() > 0) {
      std::vector<std::string_view> meant;
      for (const logic::Function& function : logic::functions()) {
        if (function.name.ends_with("." + term.text())) meant.push_back(function.name);
      }
      if (!meant.empty()) {
        diagnostics_.warning(where,
                             fmt::format("'{}' is not a function, so it computes nothing", term.text()),
                             fmt::format("did you mean '{}'?", fmt::join(meant, "' or '")));
      }
    }
    const bool computes = (term.kind() >= Kind::negate && term.kind() <= Kind::remainder) ||
                          (term.kind() >= Kind::equal && term.kind() <= Kind::greater_equal);
    for (const Term& part : term.args()) review_operands(part, computes, where);
  }

  void review_let(const LetStep& let, const Location& where) {
    review_operands(let.value, true, where);
    if (!let.pattern.is(Kind::variable) || !has_variable(let.value, let.pattern)) return;
    diagnostics_.warning(where, "a variable keeps its value, so this 'let' only compares",
                         "give the new value a new name, or keep it in a belief");
  }

  void review_named(const NamedStep& step, const Location& where) {
    if (step.target == NamedStep::Target::task) return review_goal(step.head, where);
    if (step.target != NamedStep::Target::service || !has_room()) return;
    const services::Service& service = catalog_[catalog_.find(step.head.text()).value()];
    if (stays_false(service.precondition))
      warn_of_mismatch(service, {Mismatch::Kind::precondition, service.precondition}, where);
  }

  void warn_of_mismatch(const services::Service& service, const Mismatch& mismatch, const Location& where) {
    diagnostics_.warning(
        where,
        fmt::format("the service '{}' can never match this call: {}", service.name, describe(mismatch)),
        mismatch.kind == Mismatch::Kind::outputs ? similar_atom(mismatch.subject) : "");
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
    review_guard(logic::where_of(goal), where);
    if (syntax_.may_be_broken(atom.text()) || !has_room()) return;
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

  /// Whether `formula` is believed false at the start, and nothing that a run does bears on that.
  bool stays_false(const Formula& formula) const {
    if (!formula.is_ground() || formula.has_expression() || logic::is_consistent(formula, theory_, at_start_))
      return false;
    if (!theory_.allows(formula)) return true;
    const logic::Neighbourhood near = logic::neighbourhood_of(formula, theory_, at_start_);
    bool can_change = false;
    const auto note = [&](const Term& atom) {
      can_change = can_change || changing_.contains(Predicate::of(atom));
    };
    logic::for_each_atom(formula, note);
    for (const Formula& law : near.laws) logic::for_each_atom(law, note);
    for (const auto position : near.beliefs) logic::for_each_atom(at_start_.at(position), note);
    return !can_change;
  }

  /// Whether the outputs may entail `atom` once they and it have the values of a run.
  bool may_follow(const services::Service& service, const Term& atom) const {
    const bool is_open = !atom.is_ground() || !std::ranges::all_of(service.outputs(), &Term::is_ground);
    return std::ranges::any_of(service.outputs(), &Term::has_expression) ||
           (is_open && in_laws_.contains(Predicate::of(atom)));
  }

  /// What keeps the service from this call in every run, unless a belief comes from outside.
  std::optional<Mismatch> obstacle(services::ServiceIndex index, const CallStep& call) const {
    const services::Service& service = catalog_[index];
    const auto bindings = services::match_description(service, theory_, call.input, call.goal);
    if (!bindings &&
        (bindings.error().kind != Mismatch::Kind::outputs || !may_follow(service, logic::atom_of(call.goal))))
      return bindings.error();
    if (stays_false(service.precondition))
      return Mismatch{Mismatch::Kind::precondition, service.precondition};
    if (const std::optional<Term> variable = never_bound(service))
      return Mismatch{Mismatch::Kind::missing_value, *variable};
    return std::nullopt;
  }

  void review_call(const CallStep& call, const Location& where) {
    constexpr std::size_t max_near_misses = 4;
    review_guard(logic::where_of(call.goal), where);
    if (!has_room() || syntax_.has_broken_import || !syntax_.broken_names.empty() ||
        call.goal.has_expression())
      return;
    const Term& atom = logic::atom_of(call.goal);
    if (call.service) {
      const std::optional<services::ServiceIndex> index = catalog_.find(*call.service);
      if (const std::optional<Mismatch> mismatch = index ? obstacle(*index, call) : std::nullopt)
        warn_of_mismatch(catalog_[*index], *mismatch, where);
      return;
    }
    // Which services a law brings in depends on the values of the variables.
    if (!atom.is_ground() && in_laws_.contains(Predicate::of(atom))) return;
    std::vector<std::string> near_misses;
    for (const services::ServiceIndex index : catalog_.candidates(atom, theory_)) {
      const std::optional<Mismatch> mismatch = obstacle(index, call);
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
    review_operands(guard, false, where);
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
    logic::Beliefs supposed(program_.declarations.theory);
    if (!supposed.revise(together)) return std::string(contradiction_in(together));
    for (const Formula& formula : unwanted) {
      if (supposed.entails(formula)) return to_short_text(formula) + " is believed whenever the rest holds";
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
  logic::BeliefStore at_start_;
  /// The predicates whose truth a run can change, and those that anything states at all.
  std::set<Predicate> changing_;
  std::set<Predicate> stated_;
  std::set<Predicate> in_laws_;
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
