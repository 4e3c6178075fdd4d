#include "orchestrator/cli/inputs.hpp"

#include "compiler/interpreter/interpreter.hpp"
#include "logic/text/parser.hpp"
#include "orchestrator/lookahead/impose.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "services/data/builder.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/start.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Source;
using logic::Term;

/// As strict as a file: a repeated key is an error, and each error has its place.
Term read_inline_json(const std::shared_ptr<const Source>& source) {
  services::TermBuilder builder(services::TermBuilder::Mode::document,
                                [&](std::size_t offset) { return logic::Location{source, offset}; });
  services::read_json(source->text(), builder);
  return builder.take_root().term;
}

/// The members of both objects; those of `top` win.
Term overlay(const Term& bottom, const Term& top) {
  std::vector<std::pair<std::string, Term>> members;
  for (const Term& object : {bottom, top}) {
    for (std::size_t index = 0; index < object.arity(); index += 2) {
      members.emplace_back(object.arg(index).text(), object.arg(index + 1));
    }
  }
  return Term::object(std::move(members));
}

}  // namespace

std::pair<Term, logic::Location> read_input(const std::string& argument) {
  const bool names_file = argument.starts_with('@') && argument.size() > 1;
  const auto source =
      names_file ? Source::from_file(argument.substr(1)) : Source::from_bytes("--input", argument);
  const logic::Location where{source};
  Term input = names_file ? services::Document(source).root() : read_inline_json(source);
  if (!input.is(logic::Kind::object)) {
    throw logic::InputError(where, "the input must be a JSON object", R"(for example {"amount": 20})");
  }
  return {std::move(input), where};
}

std::optional<Setup> read_setup(const std::string& file, const UrlMappings& mappings,
                                const std::optional<std::string>& scenario, logic::Diagnostics& diagnostics) {
  auto loaded = compiler::load_file(file, diagnostics, mappings);
  if (!loaded) return std::nullopt;
  if (!scenario) return Setup{std::move(*loaded)};
  try {
    const services::Document document(Source::from_file(*scenario));
    auto read = read_scenario(document, loaded->workflow.declarations, diagnostics,
                              std::filesystem::path(*scenario).parent_path());
    if (read) return Setup{std::move(*loaded), std::move(*read), document.locate("/input")};
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
  }
  return std::nullopt;
}

workflows::Start read_start(const Setup& setup, const InstanceOptions& options,
                            logic::Diagnostics& diagnostics) {
  workflows::Start start = setup.scenario.start;
  start.order = options.random_order ? workflows::Order::random : workflows::Order::declared;
  start.seed = options.seed.value_or(0);
  for (const std::string& file : options.constraints)
    impose(compiler::load_constraints_file(file, setup.loaded.workflow.declarations, diagnostics), start);
  logic::Location where = setup.input_location;
  try {
    for (const std::string& belief : options.beliefs) {
      start.beliefs.push_back(logic::parse_ground_formula(belief, {Source::from_bytes("--believe", belief)}));
    }
    if (options.input) {
      auto [input, location] = read_input(*options.input);
      start.input = overlay(start.input, input);
      where = std::move(location);
    }
    workflows::check_start(setup.loaded.workflow.declarations, start, where, diagnostics);
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
  }
  return start;
}

void require_interpretable(const compiler::Loaded& loaded, const workflows::Start& start) {
  if (!loaded.program) {
    throw logic::InputError({}, "--semantics goals interprets only the goal rules of an .orch source",
                            "name one, or leave the flag out");
  }
  if (!start.constraints.empty())
    throw logic::InputError({}, "--semantics goals cannot keep constraints",
                            "run the compiled workflow instead");
}

SimulatedInstance simulate_once(const compiler::Loaded& loaded, const Scenario& scenario,
                                const workflows::Start& start, Semantics semantics,
                                const SearchSettings& search, workflows::History* history) {
  workflows::Report report(history);
  if (semantics == Semantics::workflow) {
    workflows::Machine machine(loaded.workflow, report);
    Simulated simulated =
        orchestrator::simulate(loaded.workflow.declarations, scenario, start, machine, report, search);
    return {std::move(simulated), offers_term(machine.state())};
  }
  require_interpretable(loaded, start);
  const auto interpreter = compiler::interpret(*loaded.program, report);
  Simulated simulated =
      orchestrator::simulate(loaded.program->declarations, scenario, start, *interpreter, report);
  return {std::move(simulated), Term()};
}

}  // namespace goalflow::orchestrator::cli
