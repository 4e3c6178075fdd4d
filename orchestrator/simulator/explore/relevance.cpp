#include "orchestrator/simulator/explore/relevance.hpp"

#include <algorithm>
#include <set>

#include "logic/formula.hpp"
#include "workflows/walk.hpp"

namespace goalflow::orchestrator::exploration {

using logic::Kind;
using logic::Term;
using workflows::Activity;
using workflows::ActivityId;
using workflows::OneOf;

namespace {

void for_each_part(const Term& term, const std::function<void(const Term&)>& visit) {
  visit(term);
  for (const Term& part : term.args()) for_each_part(part, visit);
}

/// Whether a variable or an expression stands where a formula does.
bool has_unknown_formula(const Term& term) {
  if (term.kind() >= Kind::variable && term.kind() <= Kind::remainder) return true;
  if (logic::is_goal(term)) return std::ranges::any_of(term.args(), has_unknown_formula);
  const bool joins =
      logic::is_connective(term) || term.is(Kind::unless) || term.is(Kind::all) || term.is(Kind::any);
  return joins && std::ranges::any_of(term.args(), has_unknown_formula);
}

/// Whether `term` is `kind` of a variable and an integer.
bool is_with_constant(const Term& term, Kind kind) {
  return term.is(kind) && term.arg(0).is(Kind::variable) && term.arg(1).is(Kind::integer);
}

}  // namespace

/// Follows activities to all that they lead to.
class Relevance::Gathering {
 public:
  Gathering(Relevance& relevance, const workflows::Frame& frame, Uses& uses)
      : relevance_(relevance), workflow_(relevance.workflow_), frame_(frame), uses_(uses) {
    for (const workflows::Cursor& cursor : frame.cursors) resume(cursor);
    while (!open_.empty()) {
      const auto [id, is_own] = open_.back();
      open_.pop_back();
      visit(id, is_own);
    }
  }

 private:
  /// `is_own`: it would run in the frame itself, not in a procedure that this calls.
  void reach(ActivityId id, bool is_own) {
    if (seen_.emplace(id, is_own).second) open_.emplace_back(id, is_own);
  }

  /// A choice to which a transaction can go back is a frame of its own, in the log.
  void resume(const workflows::Cursor& cursor) {
    using namespace workflows;
    const Activity& activity = workflow_.activities[cursor.activity];
    if (cursor.position == 0) return reach(cursor.activity, true);
    if (const auto* sequence = std::get_if<Sequence>(&activity.what)) {
      for (const ActivityId step : std::span(sequence->steps).subspan(cursor.position)) reach(step, true);
    } else if (const auto* scope = std::get_if<Scope>(&activity.what)) {
      note_terms(activity, true);
      for (const Scope::Handler& handler : scope->handlers) reach(handler.body, true);
      if (scope->compensation) reach(*scope->compensation, true);
    } else if (const auto* choice = std::get_if<Choose>(&activity.what)) {
      if (choice->retries) reach(cursor.activity, true);
    } else if (std::holds_alternative<CallProcedure>(activity.what)) {
      // Its arguments may be goals that the procedure knows only as variables.
      note_terms(activity, false);
    } else if (!std::holds_alternative<Transaction>(activity.what)) {
      reach(cursor.activity, true);
    }
  }

  void note(const Term& term, bool is_own, bool is_read = true) {
    if (is_read) relevance_.read(term, uses_);
    if (!is_own) return;
    for (const Term& variable : logic::variables_of(term)) uses_.variables.insert(variable);
  }

  void note_terms(const Activity& activity, bool is_own) {
    const bool is_read = !std::holds_alternative<workflows::Revise>(activity.what);
    workflows::for_each_term(activity, [&](const Term& term) { note(term, is_own, is_read); });
  }

  void visit(ActivityId id, bool is_own) {
    const Activity& activity = workflow_.activities[id];
    if (const auto* choice = std::get_if<workflows::Choose>(&activity.what))
      return visit_choice(id, *choice, is_own);
    note_terms(activity, is_own);
    workflows::for_each_child(activity, [&](ActivityId child) { reach(child, is_own); });
    std::visit([this](const auto& what) { this->follow(what); }, activity.what);
  }

  void visit_choice(ActivityId id, const workflows::Choose& choice, bool is_own) {
    if (choice.subject) note(*choice.subject, is_own);
    reach(choice.otherwise, is_own);
    for (std::uint32_t index = 0; index < choice.options.size(); ++index) {
      const auto uses_up = [&](const workflows::Taken& taken) {
        return taken.choice == id && taken.option == index && taken.binding.is(Kind::null);
      };
      if (is_own && !choice.retries && std::ranges::any_of(frame_.taken, uses_up)) continue;
      const workflows::Choose::Option& option = choice.options[index];
      if (option.pattern) note(*option.pattern, is_own);
      note(option.condition, is_own);
      relevance_.ask(option.condition, uses_);
      reach(option.body, is_own);
    }
  }

  template <typename What>
  void follow(const What& what) {
    using namespace workflows;
    if constexpr (requires { what.condition; }) relevance_.ask(what.condition, uses_);
    if constexpr (OneOf<What, If>) {
      for (const If::Branch& branch : what.branches) relevance_.ask(branch.condition, uses_);
    } else if constexpr (OneOf<What, CallProcedure>) {
      reach(workflow_.procedures[what.procedure].body, false);
    } else if constexpr (OneOf<What, Achieve, Prepare>) {
      // The first notices any change of the beliefs, and the second may call anything.
      uses_.everything = true;
    } else if constexpr (OneOf<What, Do>) {
      if (!logic::is_atom(what.action)) uses_.everything = true;
      for (const Action& action : workflow_.declarations.actions.like(what.action))
        relevance_.ask(action.condition, uses_);
    } else if constexpr (OneOf<What, Invoke>) {
      follow_call(what);
    }
  }

  void follow_call(const workflows::Invoke& invoke) {
    if (invoke.repair) uses_.everything = true;
    if (invoke.service) return call(*invoke.service);
    if (!logic::is_atom(logic::atom_of(*invoke.goal))) {
      uses_.everything = true;
      return;
    }
    const Topic topic = relevance_.topic_of(logic::atom_of(*invoke.goal));
    for (const services::ServiceIndex index : relevance_.providers_[topic]) call(index);
  }

  void call(services::ServiceIndex index) {
    if (!uses_.services.insert(index).second) return;
    const services::Service& service = workflow_.declarations.catalog[index];
    for (const Term& taken : service.takes) relevance_.read(taken, uses_);
    relevance_.ask(service.precondition, uses_);
    relevance_.ask(service.needs, uses_);
    const auto undo = workflow_.undos.find(index);
    if (undo == workflow_.undos.end()) return;
    if (undo->second.handler) return reach(*undo->second.handler, false);
    uses_.everything = true;
  }

  Relevance& relevance_;
  const workflows::Workflow& workflow_;
  const workflows::Frame& frame_;
  Uses& uses_;
  std::set<std::pair<ActivityId, bool>> seen_;
  std::vector<std::pair<ActivityId, bool>> open_;
};

Relevance::Relevance(const workflows::Workflow& workflow, const Scenario& scenario,
                     std::span<const logic::Guard> watched)
    : workflow_(workflow) {
  const workflows::Declarations& declarations = workflow.declarations;
  std::vector<Term> asked(watched.begin(), watched.end());
  asked.insert(asked.end(), declarations.goals.begin(), declarations.goals.end());
  for (const workflows::Constraints* constraints : {&declarations.constraints, &scenario.start.constraints}) {
    asked.insert(asked.end(), constraints->never.begin(), constraints->never.end());
    for (const workflows::Desirable& desirable : constraints->desirable) asked.push_back(desirable.condition);
  }
  for (const Term& term : asked) survey(term);
  for (const Term& law : declarations.theory->laws()) survey(law);
  for (const Term& belief : declarations.beliefs) survey(belief);
  for (const Term& belief : scenario.start.beliefs) survey(belief);
  for (const auto& [head, body] : declarations.theory->derivations()) {
    survey(body);
    tie(Term::list({head, body}));
    if (has_unknown_formula(body)) always_.everything = true;
  }
  for (const logic::CausalLaw& law : declarations.world.laws()) {
    survey(Term::list({law.effect, law.condition, law.after.value_or(Term()), law.range}));
    always_.everything = true;
  }
  for (const workflows::Action& action : declarations.actions) {
    survey(action.condition);
    for (const logic::Update& update : action.updates) survey(update.formula);
  }
  for (const Activity& activity : workflow.activities)
    workflows::for_each_term(activity, [this](const Term& term) { survey(term); });
  for (const TimedEvent& timed : scenario.events) {
    if (const auto* told = std::get_if<workflows::Told>(&timed.event)) survey(Term::list(told->beliefs));
  }
  survey_services(scenario);
  for (const Term& term : asked) ask(term, always_);
  find_counters();
}

void Relevance::survey_services(const Scenario& scenario) {
  const std::vector<services::Service>& all = workflow_.declarations.catalog.services();
  for (std::size_t index = 0; index < all.size(); ++index) {
    const services::Service& service = all[index];
    survey(Term::list({Term::list(service.outputs()), Term::list(service.takes), service.precondition}));
    survey(service.needs);
    for (const Term& output : service.tells) survey(logic::opposite(output));
    for (const services::ReplyClause& clause : service.replies) {
      survey(clause.guard);
      for (const services::AnswerPart& part : clause.parts) survey(Term::list({part.each, part.formula}));
    }
    if (index >= scenario.scripts.size()) continue;
    for (const Turn& turn : scenario.scripts[index]) {
      for (const Answer& answer : turn) {
        survey(answer.formula);
        // In the goal protocol, a reply can hold any formula over the outputs.
        if (answer.kind == Answer::Kind::reply && service.replies.empty()) tie(Term::list(service.outputs()));
      }
    }
  }
  for (services::ServiceIndex index = 0; index < all.size(); ++index) {
    Uses given;
    read(Term::list(all[index].outputs()), given);
    for (const Topic topic : given.topics) providers_[topic].push_back(index);
  }
}

// A counter is only raised, compared with constants, and made the round of a back-off.
void Relevance::find_counters() {
  std::unordered_set<Term> others;
  const auto raise = [this](const Term& variable, std::int64_t least) {
    ceilings_[variable] = std::max({ceilings_[variable], least, std::int64_t{1}});
  };
  const std::function<void(const Term&)> look = [&](const Term& term) {
    if (is_with_constant(term, Kind::less) || is_with_constant(term, Kind::greater_equal))
      return raise(term.arg(0), term.arg(1).as_integer());
    if (term.is(Kind::function) && term.text() == "time.backoff" && term.arity() == 1 &&
        is_with_constant(term.arg(0), Kind::subtract) && term.arg(0).arg(1) == Term::integer(1))
      return raise(term.arg(0).arg(0), steady_backoff_round);
    if (term.is(Kind::variable)) others.insert(term);
    for (const Term& part : term.args()) look(part);
  };
  std::unordered_set<Term> raised;
  for (const Activity& activity : workflow_.activities) {
    const auto* assign = std::get_if<workflows::Assign>(&activity.what);
    if (assign != nullptr && assign->value == Term::make(Kind::add, {assign->variable, Term::integer(1)})) {
      raised.insert(assign->variable);
      raise(assign->variable, 1);
    } else {
      workflows::for_each_term(activity, look);
    }
  }
  std::erase_if(ceilings_, [&](const auto& entry) {
    return others.contains(entry.first) || !raised.contains(entry.first);
  });
}

Term Relevance::saturated(const Term& variable, const Term& value) const {
  const auto found = value.is(Kind::integer) ? ceilings_.find(variable) : ceilings_.end();
  return found != ceilings_.end() && value.as_integer() > found->second ? Term::integer(found->second)
                                                                        : value;
}

Topic Relevance::topic_named(const std::string& name) {
  const auto [entry, is_new] = names_.try_emplace(name, static_cast<Topic>(parents_.size()));
  if (is_new) parents_.push_back(entry->second);
  Topic topic = entry->second;
  while (parents_[topic] != topic) {
    parents_[topic] = parents_[parents_[topic]];
    topic = parents_[topic];
  }
  return topic;
}

Topic Relevance::topic_of(const logic::Formula& belief) {
  const std::function<const Term*(const Term&)> first_atom = [&](const Term& term) -> const Term* {
    if (logic::is_atom(term)) return &term;
    for (const Term& part : term.args()) {
      if (const Term* atom = first_atom(part)) return atom;
    }
    return nullptr;
  };
  const Term* atom = first_atom(belief);
  return topic_named(atom != nullptr ? atom->text() : std::string());
}

void Relevance::tie(const Term& term) {
  const Topic root = topic_of(term);
  for_each_part(term, [&](const Term& part) {
    if (!logic::is_atom(part)) return;
    const Topic other = topic_named(part.text());
    parents_[other] = root;
  });
}

void Relevance::survey(const Term& term) {
  for_each_part(term, [this](const Term& part) {
    if (part.is(Kind::function) && part.text() == "time.now") reads_clock_ = true;
    if (!logic::is_connective(part) || part.is(Kind::conjunction) || logic::is_literal(part)) return;
    tie(part);
    if (has_unknown_formula(part)) always_.everything = true;
  });
}

void Relevance::read(const Term& term, Uses& uses) {
  for_each_part(term, [&](const Term& part) {
    if (logic::is_atom(part)) uses.topics.insert(topic_named(part.text()));
    if (logic::is_goal(part) && has_unknown_formula(part)) uses.everything = true;
  });
}

void Relevance::ask(const logic::Guard& guard, Uses& uses) {
  read(guard, uses);
  if (has_unknown_formula(guard)) uses.everything = true;
}

const Uses& Relevance::ahead_of(const workflows::Frame& frame) {
  std::vector<std::uint32_t> shape{static_cast<std::uint32_t>(frame.cursors.size())};
  for (const workflows::Cursor& cursor : frame.cursors) {
    const bool counts_steps =
        std::holds_alternative<workflows::Sequence>(workflow_.activities[cursor.activity].what);
    shape.insert(shape.end(),
                 {cursor.activity, counts_steps ? cursor.position : std::min(cursor.position, 1U)});
  }
  for (const workflows::Taken& taken : frame.taken) {
    if (taken.binding.is(Kind::null)) shape.insert(shape.end(), {taken.choice, taken.option});
  }
  const auto [entry, is_new] = known_.try_emplace(std::move(shape));
  if (is_new) Gathering(*this, frame, entry->second);
  return entry->second;
}

const Uses& Relevance::of(ActivityId activity) {
  workflows::Frame frame;
  frame.cursors = {{.activity = activity}};
  return ahead_of(frame);
}

}  // namespace goalflow::orchestrator::exploration
