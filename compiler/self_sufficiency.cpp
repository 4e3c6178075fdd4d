#include "compiler/self_sufficiency.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "compiler/sufficiency/conditions.hpp"
#include "compiler/sufficiency/knowledge.hpp"
#include "compiler/sufficiency/loops.hpp"
#include "compiler/sufficiency/worlds.hpp"
#include "logic/effort.hpp"
#include "logic/text/print.hpp"
#include "workflows/procedure_name.hpp"

namespace goalflow::compiler {

using logic::Bindings;
using logic::Effort;
using logic::Kind;
using logic::Term;
using namespace sufficiency;
using namespace workflows;
using Verdict = SelfSufficiency::Verdict;

namespace {

constexpr std::size_t effort_of_starting_a_search = 50;
constexpr std::size_t max_tellers_named = 3;
constexpr std::string_view too_much_work = "there are too many cases to go through";
constexpr std::string_view depends_on_values = "it depends on values that only a run will give";

/// What is judged.
struct Entry {
  std::string task;
  ActivityId run = 0;
  /// The same followed by a failure, so that a search tries every way.
  ActivityId every_run = 0;
};

/// Adds the entries to `workflow`.
std::vector<Entry> add_entries(Workflow& workflow) {
  std::vector<Entry> entries;
  const ActivityId failure = workflow.add({Throw{Term::compound("failure")}});
  const auto add = [&](std::string task, ActivityId run) {
    entries.push_back({std::move(task), run, workflow.add({Sequence{{run, failure}}})});
  };
  std::unordered_map<std::string, std::uint32_t> procedures;
  for (const Procedure& procedure : workflow.procedures) {
    const auto index = static_cast<std::uint32_t>(&procedure - workflow.procedures.data());
    if (procedure.parameters.size() <= 1) procedures.emplace(procedure.name, index);
  }
  for (const logic::Goal& goal : workflow.declarations.goals) {
    const auto found = procedures.find(procedure_name(goal));
    if (found == procedures.end()) continue;
    const std::vector<Term> arguments(workflow.procedures[found->second].parameters.size(), goal);
    add(logic::to_text(goal), workflow.add({CallProcedure{found->second, arguments, std::nullopt}}));
  }
  if (entries.empty() && !std::holds_alternative<Empty>(workflow.activities[workflow.main].what))
    add(workflow.declarations.name, workflow.main);
  return entries;
}

/// Searches one task in every world.
class Judge {
 public:
  Judge(const Workflow& workflow, const Places& places, const std::set<logic::Predicate>& recorded,
        const Entry& entry)
      : workflow_(workflow),
        declarations_(workflow.declarations),
        places_(places),
        recorded_(recorded),
        entry_(entry) {
    result_.task = entry.task;
  }

  /// Takes what it spends from `effort`.
  SelfSufficiency judge(std::size_t& effort, logic::Diagnostics& diagnostics) && {
    const bool has_no_defeat = within(effort, [&] { search_worlds(false); });
    result_.sure_run = result_.defeat ? Verdict::no : has_no_defeat ? Verdict::yes : Verdict::undecided;
    const bool has_seen_all = within(effort, [&] { search_worlds(true); });
    result_.knowledge = !result_.unknowns.empty() ? Verdict::no
                        : has_seen_all            ? Verdict::yes
                                                  : Verdict::undecided;
    if (result_.knowledge != Verdict::undecided && result_.sure_run != Verdict::undecided)
      result_.bound.clear();
    warn(has_seen_all, diagnostics);
    return std::move(result_);
  }

 private:
  /// Runs `work`, and returns whether it met no bound.
  bool within(std::size_t& effort, const std::function<void()>& work) {
    const std::size_t allowance = std::min(effort, max_sufficiency_effort);
    const Effort limit(allowance);
    bound_.clear();
    try {
      work();
    } catch (const Effort::Exhausted&) {
      bound_ = too_much_work;
    } catch (const logic::LimitError& error) {
      bound_ = error.what();
    } catch (const logic::ValueError& error) {
      bound_ = error.what();
    }
    effort -= allowance - Effort::left();
    if (!bound_.empty()) result_.bound = bound_;
    return bound_.empty();
  }

  /// Looks for a world with no run, or goes through every run of every world.
  void search_worlds(bool tries_every_run) {
    for (std::vector<World> open{open_world(declarations_)}; !open.empty();) {
      const World world = std::move(open.back());
      open.pop_back();
      try {
        const Findings findings = search_in(world, tries_every_run);
        if (findings.question) {
          asked_.insert(findings.question->call.service);
          std::vector<World> worlds = with_answers(world, *findings.question, declarations_);
          std::ranges::move(worlds.rbegin(), worlds.rend(), std::back_inserter(open));
        } else if (!findings.bound.empty() && (tries_every_run || findings.plans.empty())) {
          bound_ = findings.bound;
        } else if (!tries_every_run && findings.plans.empty() && !is_in_doubt_) {
          return note_defeat(world, findings.furthest.obstacle);
        }
      } catch (const Cases& cases) {
        if (!cases.are_all) bound_ = depends_on_values;
        for (auto value = cases.values.rbegin(); value != cases.values.rend(); ++value)
          open.push_back(world.with_value(cases.placeholder, *value));
      }
    }
  }

  /// Throws the Cases of a value on which a condition depends.
  Findings search_in(const World& world, bool tries_every_run) {
    Effort::spend(effort_of_starting_a_search + declarations_.beliefs.size() + declarations_.goals.size() +
                  world.answers.size());
    is_in_doubt_ = false;
    SearchProblem problem = problem_at_start(workflow_, tries_every_run ? entry_.every_run : entry_.run,
                                             {.input = world.input}, {});
    problem.answers = world.answers;
    if (tries_every_run) problem.plans = max_sufficiency_effort;
    SearchOptions options;
    options.asks_everything = true;
    options.on_step = [&](const SearchStep& step) {
      const std::vector<Condition> conditions = conditions_at(workflow_, step);
      if (step.beliefs.has_placeholders() || step.variables.to_term().has_placeholder() ||
          !world.answers.empty())
        split_on_values(conditions, step, world);
      if (tries_every_run && !conditions.empty()) note_unknowns(conditions, step, world);
    };
    return search(problem, options);
  }

  void split_on_values(std::span<const Condition> conditions, const SearchStep& step, const World& world) {
    for (const Condition& condition : conditions)
      split_on(condition.guard, condition.bindings, step.beliefs, world);
    for (const logic::Guard& never : declarations_.constraints.never)
      split_on(never, {}, step.beliefs, world);
    const auto* invoke = std::get_if<Invoke>(&workflow_.activities[step.activity].what);
    if (invoke == nullptr) return;
    for (const std::optional<logic::Goal>& written : {invoke->goal, invoke->or_goal}) {
      const logic::Goal goal = logic::substitute(written.value_or(Term()), step.variables);
      if (!goal.is(Kind::test) || goal.arity() == 1) continue;
      for (const Learned& answer : world.answers) {
        const logic::Beliefs::Supposition supposed(step.beliefs, answer.value);
        split_on(Term::make(Kind::all, {goal.arg(0), goal.arg(1)}), {}, step.beliefs, world);
      }
    }
  }

  void split_on(const logic::Guard& guard, const Bindings& given, logic::Beliefs& beliefs,
                const World& world) {
    logic::Query query(beliefs, {});
    for (Bindings& hoped : query.all(guard, given)) {
      hoped.merge(given);
      if (query.surely(guard, hoped)) continue;
      if (!constants_) constants_.emplace(workflow_, entry_.run);
      if (std::optional<Cases> cases = constants_->cases_for(logic::substitute(guard, hoped), beliefs, world))
        throw std::move(*cases);
      bound_ = depends_on_values;
      is_in_doubt_ = true;
    }
  }

  void note_defeat(const World& world, std::string obstacle) {
    SelfSufficiency::Defeat& defeat = result_.defeat.emplace();
    defeat.obstacle = std::move(obstacle);
    for (const std::string& name : declarations_.inputs) {
      const Term& value = *world.input.find(name);
      if (!value.is(Kind::placeholder)) defeat.inputs.push_back(Term::compound(name, {value}));
    }
    for (const Learned& answer : world.answers)
      defeat.answers.push_back({answer.question.call.label, answer.value});
  }

  static std::vector<Term> told_by(std::span<const PlanStep> steps, const World& world) {
    Effort::spend(steps.size() * world.answers.size() / effort_of_starting_a_search);
    std::vector<Term> told;
    for (std::size_t i = 0; i < world.answers.size(); ++i) {
      const Learned& answer = world.answers[i];
      const auto gave_it = [&](const PlanStep& step) {
        return step.kind == PlanStep::Kind::question && step.subject == answer.question.call.label &&
               step.value == answer.value;
      };
      if (std::ranges::any_of(steps, gave_it))
        told.insert(told.end(), world.told[i].begin(), world.told[i].end());
    }
    return told;
  }

  void note_unknowns(std::span<const Condition> conditions, const SearchStep& step, const World& world) {
    const std::vector<Term> told = told_by(step.steps_so_far, world);
    Knowledge knowledge(declarations_, recorded_, step.beliefs, told);
    for (const Condition& condition : conditions) {
      for (UnknownAtom& unknown : knowledge.unknown_in(condition.guard, condition.bindings)) {
        const ActivityId site = condition.option.value_or(step.activity);
        if (result_.unknowns.size() == max_unknown_conditions ||
            !noted_.emplace(site, condition.kind, condition.owner, logic::Predicate::of(unknown.atom)).second)
          continue;
        const std::map<ActivityId, logic::Location>& places =
            condition.option ? places_.options : places_.steps;
        const auto place = places.find(site);
        SelfSufficiency::Unknown& noted = result_.unknowns.emplace_back(
            condition.kind, condition.owner, logic::substitute(condition.guard, condition.bindings),
            unknown.atom);
        if (place != places.end()) noted.location = place->second;
        for (const services::ServiceIndex teller : unknown.tellers)
          noted.could_tell.push_back(declarations_.catalog[teller].name);
        atoms_.push_back(std::move(unknown));
      }
    }
  }

  /// A rule's guard, or a `not`, may well be there to see whether a service has yet to be asked.
  void warn(bool has_seen_all, logic::Diagnostics& diagnostics) const {
    for (std::size_t i = 0; i < atoms_.size(); ++i) {
      const SelfSufficiency::Unknown& unknown = result_.unknowns[i];
      const bool may_be_asked =
          !has_seen_all || std::ranges::any_of(atoms_[i].tellers, [&](services::ServiceIndex teller) {
            return asked_.contains(teller);
          });
      if (unknown.could_tell.empty() || (may_be_asked && (unknown.kind == "guard" || atoms_[i].is_negated)))
        continue;
      std::vector<std::string> names;
      for (const std::string& name :
           std::span(unknown.could_tell).first(std::min(unknown.could_tell.size(), max_tellers_named)))
        names.push_back(logic::abbreviate(name));
      diagnostics.warning(unknown.location, describe(unknown),
                          fmt::format("'{}' could tell: ask it first", fmt::join(names, "' or '")));
    }
  }

  const Workflow& workflow_;
  const Declarations& declarations_;
  const Places& places_;
  const std::set<logic::Predicate>& recorded_;
  const Entry& entry_;
  std::optional<Constants> constants_;
  SelfSufficiency result_;
  /// One for each of the result's unknowns.
  std::vector<UnknownAtom> atoms_;
  std::set<std::tuple<ActivityId, std::string_view, std::string, logic::Predicate>> noted_;
  std::set<services::ServiceIndex> asked_;
  /// Why the present question may have another answer than it seems to.
  std::string bound_;
  /// The present search took a test on a placeholder to pass, and so may have missed a run.
  bool is_in_doubt_ = false;
};

}  // namespace

std::vector<SelfSufficiency> check_self_sufficiency(const Loaded& loaded, logic::Diagnostics& diagnostics) {
  Workflow workflow = loaded.workflow;
  const std::vector<Entry> entries = add_entries(workflow);
  const std::set<logic::Predicate> recorded = recorded_predicates(workflow);
  std::size_t effort = max_total_sufficiency_effort;
  std::vector<SelfSufficiency> results;
  results.reserve(entries.size());
  std::unordered_set<ActivityId> loop_free;
  for (const Entry& entry : entries) {
    if (std::optional<std::string> loop = find_loop(workflow, loaded.places, entry.run, loop_free)) {
      results.push_back({.task = entry.task, .loop = std::move(*loop)});
    } else {
      results.push_back(Judge(workflow, loaded.places, recorded, entry).judge(effort, diagnostics));
    }
  }
  return results;
}

std::string describe(const SelfSufficiency::Unknown& unknown) {
  const std::string owner = logic::abbreviate(unknown.owner);
  std::string subject = fmt::format("this '{}'", unknown.kind);
  if (unknown.kind == "guard") subject = "this guard";
  if (!owner.empty())
    subject = unknown.kind == "action" ? fmt::format("the guard of '{}'", owner)
                                       : fmt::format("the '{}' of '{}'", unknown.kind, owner);
  return fmt::format("{} depends on {}, which nobody has found out by then", subject,
                     logic::to_short_text(unknown.atom));
}

}  // namespace goalflow::compiler
