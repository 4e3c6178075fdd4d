#include <algorithm>

#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "workflows/bpel/activity_reader.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/bpel/grammar.hpp"
#include "workflows/bpel/reading.hpp"
#include "workflows/bpel/spelling.hpp"
#include "workflows/preference.hpp"
#include "workflows/start.hpp"

namespace goalflow::workflows {

namespace bpel {
namespace {

using logic::Term;

std::vector<logic::Formula> formulas_of(const std::vector<Statement>& statements) {
  std::vector<logic::Formula> formulas;
  formulas.reserve(statements.size());
  for (const Statement& statement : statements) formulas.push_back(statement.formula);
  return formulas;
}

class ProcessReader {
 public:
  ProcessReader(logic::Diagnostics& diagnostics, Places& places)
      : reading_(diagnostics, logic::Dialect::declaration), places_(places) {}

  std::optional<Workflow> read(const Element& process) && {
    logic::Diagnostics& diagnostics = reading_.diagnostics();
    Declarations& declarations = workflow_.declarations;
    declarations.name = decode_name(services::xml::trim(process.find("name")->value));
    for (const Element& child : process.children) {
      if (child.name.uri == extension_namespace) read_declaration(child);
    }
    check_consistency(laws_, beliefs_, diagnostics);
    ActivityReader(process, declared_, diagnostics, workflow_, places_).read_all();
    if (diagnostics.has_errors()) return std::nullopt;

    declarations.beliefs = formulas_of(beliefs_);
    declarations.theory =
        std::make_shared<logic::Theory>(formulas_of(laws_), std::move(uniques_), std::move(derivations_));
    declarations.catalog = services::Catalog(std::move(declared_.descriptions));
    for (std::size_t index = 0; index < causal_laws_.size() && !reading_.has_given_up(); ++index)
      services::check_law(causal_laws_[index], declarations.catalog, places_.laws[index], diagnostics);
    if (diagnostics.has_errors()) return std::nullopt;
    review_desirables();
    if (!causal_laws_.empty())
      declarations.world = services::World(std::move(causal_laws_), declarations.catalog);
    return std::move(workflow_);
  }

 private:
  void read_declaration(const Element& element) {
    Declarations& declarations = workflow_.declarations;
    const std::string& name = element.name.local;
    if (name == "input") {
      const std::string input = logic::normalize(Reading::text(element, "name"));
      if (inputs_.add(input, element.location)) declarations.inputs.push_back(input);
    } else if (name == "output") {
      declarations.outputs.push_back(reading_.term_or_true(element, "condition", Syntax::guard));
    } else if (name == "law" || name == "belief") {
      (name == "law" ? laws_ : beliefs_)
          .push_back({reading_.term_or_true(element, "formula", Syntax::ground_formula), element.location});
    } else if (name == "unique") {
      uniques_.push_back(reading_.term_or_true(element, "atom", Syntax::atom));
    } else if (name == "derivation") {
      derivations_.push_back({reading_.term_or_true(element, "head", Syntax::atom),
                              reading_.term_or_true(element, "condition", Syntax::guard)});
    } else if (name == "desirable") {
      read_desirable(element);
    } else if (name == "never") {
      declarations.constraints.never.push_back(reading_.term_or_true(element, "condition", Syntax::guard));
    } else if (name == "prefer") {
      add_preference(declarations.preferences, Reading::text(element, "by"), element.location);
    } else if (name == "goal") {
      read_goal(element);
    } else if (name == "action") {
      read_action(element);
    } else if (name == "service") {
      services::Service service = read_service(element, reading_);
      if (declared_.services.add(service.name, element.location)) {
        declared_.descriptions.push_back(std::move(service));
      }
    } else if (name == "world") {
      for (const Element& law : element.children) read_causal_law(law);
    } else if (name == "procedure") {
      read_signature(element);
    }
  }

  void read_causal_law(const Element& element) {
    logic::CausalLaw law;
    law.kind = static_cast<logic::CausalLaw::Kind>(std::ranges::find(law_kinds, element.name.local) -
                                                   law_kinds.begin());
    law.effect = reading_.term(element, "formula", Syntax::formula).value_or(law.effect);
    law.condition = reading_.term_or_true(element, "if", Syntax::formula);
    law.after = law.kind == logic::CausalLaw::Kind::caused ? reading_.term(element, "after", Syntax::formula)
                                                           : reading_.term(element, "call", Syntax::atom);
    law.range = reading_.term_or_true(element, "for", Syntax::guard);
    law.line = reading_.number(element, "gf:line");
    causal_laws_.push_back(std::move(law));
    places_.laws.push_back(element.location);
  }

  void read_desirable(const Element& element) {
    workflow_.declarations.constraints.desirable.emplace_back(
        reading_.term_or_true(element, "call", Syntax::atom),
        reading_.term_or_true(element, "condition", Syntax::guard));
    desirable_places_.push_back(element.location);
  }

  void review_desirables() const {
    const Declarations& declarations = workflow_.declarations;
    for (std::size_t index = 0; index < desirable_places_.size(); ++index) {
      const Term& call = declarations.constraints.desirable[index].call;
      const auto service = declarations.catalog.find(call.text());
      const bool fits = call.arity() == 0
                            ? service || declared_.actions.contains(call.text())
                            : (service && declarations.catalog[*service].parameters.size() == call.arity()) ||
                                  !std::ranges::empty(declarations.actions.like(call));
      if (fits) continue;
      reading_.diagnostics().warning(desirable_places_[index],
                                     "no action or service fits " + logic::to_short_text(call),
                                     "give its name alone, or with all its arguments");
    }
  }

  void read_goal(const Element& element) {
    const std::string_view text = services::xml::trim(element.find("goal")->value);
    const bool is_task = !text.starts_with('!') && !text.starts_with('?');
    const auto goal = reading_.term(element, "goal", is_task ? Syntax::atom : Syntax::written_goal);
    if (goal && declared_.goals.add(logic::to_text(*goal), element.location)) {
      workflow_.declarations.goals.push_back(*goal);
    }
  }

  void read_action(const Element& element) {
    const auto head = reading_.term(element, "head", Syntax::atom);
    Action action{head.value_or(Term()), reading_.term_or_true(element, "condition", Syntax::guard)};
    action.line = reading_.number(element, "gf:line");
    for (const Element& child : element.children) action.updates.push_back(reading_.update(child));
    if (!head) return;
    if (!declared_.actions.contains(head->text())) {
      declared_.actions.add(head->text(), element.location);
      declared_.action_arities.emplace_back();
    }
    declared_.action_arities[*declared_.actions.find(head->text(), element.location)].insert(head->arity());
    workflow_.declarations.actions.push_back(std::move(action));
  }

  void read_signature(const Element& element) {
    Procedure procedure{Reading::text(element, "name")};
    if (!declared_.procedures.add(procedure.name, element.location)) return;
    const auto parameters = reading_.terms(element, "parameters", Syntax::variable);
    if (parameters) procedure.parameters = *parameters;
    Names distinct("parameter", reading_);
    for (const Variable& parameter : procedure.parameters) {
      if (!parameter.is_wildcard()) distinct.add(parameter.text(), element.location);
    }
    declared_.parameter_counts.push_back(parameters ? std::optional(parameters->size()) : std::nullopt);
    declared_.procedure_elements.push_back(&element);
    workflow_.procedures.push_back(std::move(procedure));
  }

  Reading reading_;
  Places& places_;
  Declared declared_{reading_};
  Names inputs_{"input", reading_};
  std::vector<Statement> laws_;
  std::vector<Statement> beliefs_;
  std::vector<Term> uniques_;
  std::vector<logic::Derivation> derivations_;
  std::vector<logic::CausalLaw> causal_laws_;
  std::vector<logic::Location> desirable_places_;
  Workflow workflow_;
};

}  // namespace
}  // namespace bpel

std::optional<Workflow> read_bpel(const std::shared_ptr<const logic::Source>& source,
                                  logic::Diagnostics& diagnostics, Places* places) {
  // Its own count of errors, which neither earlier ones nor dropped repeats can disturb.
  logic::Diagnostics found;
  std::optional<Workflow> workflow;
  Places unwanted;
  try {
    services::xml::Element process = services::xml::read_document(source);
    bpel::check_grammar(process, found);
    if (!found.has_errors())
      workflow = bpel::ProcessReader(found, places != nullptr ? *places : unwanted).read(process);
  } catch (const logic::InputError& error) {
    found.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    found.error({source, 0}, error.what());
  }
  for (logic::Diagnostic& diagnostic : found.sorted()) diagnostics.add(std::move(diagnostic));
  return workflow;
}

}  // namespace goalflow::workflows
