#include "goalflow/goalflow.hpp"

#include <map>
#include <random>
#include <utility>
#include <variant>

#include "compiler/load.hpp"
#include "logic/text/parser.hpp"
#include "orchestrator/engine/live.hpp"
#include "orchestrator/lookahead/impose.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "orchestrator/simulator/expectation.hpp"
#include "orchestrator/simulator/simulation.hpp"
#include "services/json.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/callable.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/start.hpp"

namespace goalflow {
namespace {

using logic::Diagnostics;
using logic::Source;

std::string without_last_newline(std::string text) {
  if (text.ends_with('\n')) text.pop_back();
  return text;
}

/// Returns what `work` does, and lets none of the engine's own exception types out.
template <typename Work>
auto at_boundary(const Work& work) {
  try {
    return work();
  } catch (const std::runtime_error& error) {
    throw Error(without_last_newline(error.what()));
  }
}

/// Throws the errors if there are any, else returns the warnings.
std::vector<std::string> warnings_or_throw(const Diagnostics& diagnostics) {
  std::string errors;
  std::vector<std::string> warnings;
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) {
    if (diagnostic.severity == logic::Severity::error) {
      errors += logic::render(diagnostic);
    } else {
      warnings.push_back(without_last_newline(logic::render(diagnostic)));
    }
  }
  if (diagnostics.has_errors()) throw Error(errors);
  return warnings;
}

/// Text has no file name to tell its format by, and the YAML reader takes most JSON but not all.
services::Document scenario_document(std::string_view text) {
  try {
    return services::Document(Source::from_bytes("scenario.json", text));
  } catch (const logic::InputError&) {
    return services::Document(Source::from_bytes("scenario", text));
  }
}

}  // namespace

std::string_view version() noexcept { return GOALFLOW_VERSION; }

struct [[gnu::visibility("hidden")]] Result::Data {
  workflows::Result result;
  std::vector<std::string> warnings;
  std::vector<std::string> differences;
};

Result::Result(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Status Result::status() const {
  switch (data_->result.status) {
    case workflows::Status::achieved: return Status::achieved;
    case workflows::Status::cancelled: return Status::cancelled;
    case workflows::Status::failed: return Status::failed;
    case workflows::Status::needs_attention: return Status::needs_attention;
    case workflows::Status::running:
    case workflows::Status::waiting: return Status::waiting;
  }
  std::unreachable();
}

std::string Result::json() const {
  return at_boundary([&] { return services::to_json(workflows::to_term(data_->result)); });
}

std::vector<std::string> Result::warnings() const { return data_->warnings; }

std::vector<std::string> Result::differences() const { return data_->differences; }

struct [[gnu::visibility("hidden")]] RunOptions::Data {
  std::vector<std::string> beliefs;
  std::string input = "{}";
  std::map<std::string, std::string> settings;
  /// By the names of the environment variables that they stand in for.
  std::map<std::string, std::string> secrets;
  std::filesystem::path ca_file;
  std::vector<std::variant<std::string, std::filesystem::path>> constraints;
  orchestrator::SearchSettings search;
  std::function<std::size_t(const std::string&)> decide;

  workflows::Start start(const workflows::Declarations& declarations, Diagnostics& diagnostics) const {
    workflows::Start start;
    for (const auto& given : constraints) {
      const auto* text = std::get_if<std::string>(&given);
      orchestrator::impose(text != nullptr
                               ? compiler::load_constraints(Source::from_bytes("constraints", *text),
                                                            std::nullopt, declarations, diagnostics)
                               : compiler::load_constraints_file(std::get<std::filesystem::path>(given),
                                                                 declarations, diagnostics),
                           start);
    }
    for (const std::string& belief : beliefs) {
      start.beliefs.push_back(logic::parse_ground_formula(belief, {Source::from_bytes("belief", belief)}));
    }
    const logic::Location where{Source::from_bytes("input", input)};
    start.input = services::parse_json(where.source->text(), where);
    if (!start.input.is(logic::Kind::object))
      throw logic::InputError(where, "the input must be a JSON object");
    // Runs that shared a seed would all retry at the same moments.
    start.seed = std::random_device()();
    workflows::check_start(declarations, start, where, diagnostics);
    return start;
  }

  /// Refers to this object.
  orchestrator::engine::LiveOptions live() const {
    orchestrator::engine::LiveOptions live;
    live.sources.values = settings;
    live.sources.environment = [this](const std::string& name) -> std::optional<std::string> {
      if (const auto found = secrets.find(name); found != secrets.end()) return found->second;
      return orchestrator::http::process_environment(name);
    };
    live.client.tls.ca_file = ca_file;
    live.stop_on_signals = false;
    live.search = search;
    if (!decide) return live;
    live.decide = [this](const workflows::Offer& offer, const std::stop_token& /*stop*/) {
      const std::size_t number = decide(services::to_json(orchestrator::offer_term(offer.id, offer.plans)));
      if (number > offer.plans.size()) throw Error(orchestrator::no_such_plan(number, offer.plans.size()));
      workflows::Approved answer{.offer = offer.id};
      if (number > 0) answer.plan = static_cast<std::uint32_t>(number - 1);
      return std::optional(answer);
    };
    return live;
  }
};

RunOptions::RunOptions() : data_(std::make_unique<Data>()) {}

RunOptions::RunOptions(const RunOptions& other) : data_(std::make_unique<Data>(*other.data_)) {}

RunOptions& RunOptions::operator=(const RunOptions& other) {
  if (this != &other) *data_ = *other.data_;
  return *this;
}

RunOptions::~RunOptions() = default;

RunOptions& RunOptions::believe(std::string formula) {
  data_->beliefs.push_back(std::move(formula));
  return *this;
}

RunOptions& RunOptions::input(std::string json) {
  data_->input = std::move(json);
  return *this;
}

RunOptions& RunOptions::set(std::string name, std::string value) {
  data_->settings.insert_or_assign(std::move(name), std::move(value));
  return *this;
}

RunOptions& RunOptions::secret(std::string name, std::string value) {
  data_->secrets.insert_or_assign("GOALFLOW_SECRET_" + std::move(name), std::move(value));
  return *this;
}

RunOptions& RunOptions::ca_file(std::filesystem::path file) {
  data_->ca_file = std::move(file);
  return *this;
}

RunOptions& RunOptions::constraints(std::string text) {
  data_->constraints.emplace_back(std::move(text));
  return *this;
}

RunOptions& RunOptions::constraints_file(std::filesystem::path file) {
  data_->constraints.emplace_back(std::move(file));
  return *this;
}

RunOptions& RunOptions::search_budget(std::chrono::milliseconds time, std::size_t bytes) {
  data_->search.time = time;
  data_->search.bytes = bytes;
  return *this;
}

RunOptions& RunOptions::on_offer(std::function<std::size_t(const std::string& offer)> decide) {
  data_->decide = std::move(decide);
  return *this;
}

struct [[gnu::visibility("hidden")]] Orchestration::Data {
  workflows::Workflow workflow;
  std::vector<std::string> warnings;

  static Orchestration wrap(std::optional<compiler::Loaded> loaded, const Diagnostics& diagnostics) {
    std::vector<std::string> found = warnings_or_throw(diagnostics);
    return Orchestration(std::make_shared<const Data>(std::move(loaded.value().workflow), std::move(found)));
  }

  Result simulate(const services::Document& document, std::uint64_t seed,
                  const std::optional<std::filesystem::path>& folder = {}) const {
    Diagnostics diagnostics;
    auto scenario = orchestrator::read_scenario(document, workflow.declarations, diagnostics, folder);
    if (scenario) {
      workflows::check_start(workflow.declarations, scenario->start, document.locate("/input"), diagnostics);
    }
    // In an aggregate's initializer, a throw makes g++ 12 destroy the defaulted members twice.
    Result::Data outcome;
    outcome.warnings = warnings_or_throw(diagnostics);
    scenario.value().start.seed = seed;
    workflows::Report report;
    workflows::Machine machine(workflow, report);
    outcome.result =
        orchestrator::simulate(workflow.declarations, *scenario, scenario->start, machine, report).result;
    if (scenario->expect) outcome.differences = orchestrator::differences(*scenario->expect, outcome.result);
    return Result(std::make_shared<const Result::Data>(std::move(outcome)));
  }

  Result run(const RunOptions::Data& options) const {
    Diagnostics diagnostics;
    const workflows::Start start = options.start(workflow.declarations, diagnostics);
    orchestrator::engine::LiveOptions live = options.live();
    orchestrator::engine::check_live(workflows::callable_services(workflow, start.constraints), live,
                                     diagnostics);
    Result::Data outcome;
    outcome.warnings = warnings_or_throw(diagnostics);
    workflows::Report report;
    workflows::Machine machine(workflow, report);
    orchestrator::engine::observe(machine.state(), live);
    orchestrator::engine::run_live(machine, workflow.declarations.catalog, start, live);
    const logic::Time now = std::chrono::floor<logic::Duration>(std::chrono::system_clock::now());
    outcome.result = report.result(workflow.declarations, machine, now);
    return Result(std::make_shared<const Result::Data>(std::move(outcome)));
  }
};

Orchestration::Orchestration(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Orchestration Orchestration::from_file(const std::filesystem::path& file) {
  Diagnostics diagnostics;
  return at_boundary([&] { return Data::wrap(compiler::load_file(file, diagnostics), diagnostics); });
}

Orchestration Orchestration::from_text(std::string_view text, std::string_view name) {
  Diagnostics diagnostics;
  return at_boundary([&] {
    const auto source = Source::from_bytes(std::string(name), text);
    return Data::wrap(compiler::load(source, std::nullopt, diagnostics), diagnostics);
  });
}

std::vector<std::string> Orchestration::warnings() const { return data_->warnings; }

std::string Orchestration::xml() const {
  return at_boundary([&] { return workflows::write_bpel(data_->workflow); });
}

Result Orchestration::simulate(std::string_view scenario, std::uint64_t seed) const {
  return at_boundary([&] { return data_->simulate(scenario_document(scenario), seed); });
}

Result Orchestration::simulate_file(const std::filesystem::path& scenario, std::uint64_t seed) const {
  return at_boundary([&] {
    return data_->simulate(services::Document(Source::from_file(scenario)), seed, scenario.parent_path());
  });
}

Result Orchestration::run(const RunOptions& options) const {
  return at_boundary([&] { return data_->run(*options.data_); });
}

}  // namespace goalflow
