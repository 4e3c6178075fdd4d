// goalflow deploy, start, list, show, tell, pursue, approve, cancel, kill and resolve
#include "orchestrator/cli/client_commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "compiler/constraints.hpp"
#include "logic/text/parser.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/plan_text.hpp"
#include "orchestrator/cli/remote.hpp"
#include "orchestrator/cli/replay.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/engine/identity.hpp"
#include "orchestrator/server/limits.hpp"
#include "orchestrator/server/values.hpp"
#include "services/json.hpp"
#include "workflows/bpel/bpel.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Duration;
using logic::Term;
using Members = std::vector<std::pair<std::string, Term>>;

/// A longer wait takes several requests.
constexpr Duration longest_poll = std::chrono::seconds(30);
/// A server that is draining answers every poll at once.
constexpr Duration poll_pause = std::chrono::milliseconds(100);
constexpr std::uint64_t page_size = 500;
constexpr std::size_t cell_bytes = 200;

std::string instance_path(const std::string& id) { return "/v1/instances/" + url_part(id, "the id"); }
std::string orchestration_path(const std::string& name) {
  return "/v1/orchestrations/" + url_part(name, "the name");
}

/// Checked here, where an error can point into the text.
Term formula_text(const std::string& text, const std::string& argument) {
  const auto source = logic::Source::from_bytes(argument, text);
  logic::parse_ground_formula(source->text(), {source});
  return Term::string(source->text());
}

Term formula_texts(const std::vector<std::string>& texts, const std::string& argument) {
  std::vector<Term> formulas;
  formulas.reserve(texts.size());
  for (const std::string& text : texts) formulas.push_back(formula_text(text, argument));
  return Term::list(std::move(formulas));
}

std::optional<Duration> patience_of(const Wait& wait) {
  if (!wait) return std::nullopt;
  if (wait->empty()) return logic::max_duration;
  if (const auto duration = server::parse_duration(*wait)) return duration;
  throw logic::InputError({}, "--wait takes a duration with its unit", "for example --wait 30s");
}

bool is_under_way(const Term& instance) {
  const std::string status = text_of(instance, "status");
  return status == "running" || status == "waiting";
}

/// The instance once it has ended, needs attention or offers plans, or after `patience`.
Term await(Remote& remote, Term instance, Duration patience) {
  const std::string path = instance_path(text_of(instance, "id"));
  const http::Clock::time_point deadline = http::from_now(patience);
  for (Duration pause{}; is_under_way(instance) && items_of(instance, "offers").empty(); pause = poll_pause) {
    const auto left = std::chrono::ceil<Duration>(deadline - http::Clock::now());
    if (left <= pause) break;
    std::this_thread::sleep_for(pause);
    instance = remote.get(fmt::format("{}?wait={}ms", path, std::min(left - pause, longest_poll).count()));
  }
  return instance;
}

/// An instance that is under way is fine, unless its end was waited for.
Exit exit_for(const Term& instance, bool waited) {
  const bool fine = text_of(instance, "status") == "achieved" || (!waited && is_under_way(instance));
  return fine ? Exit::fine : Exit::not_achieved;
}

void print_instance(const Term& instance, bool json) {
  if (const std::string error = text_of(instance, "error"); !error.empty()) remark_error(error);
  if (json) return print_json(instance);
  const bool colour = output_has_colour();
  print(summary_of_instance(instance, colour) + offers_text(items_of(instance, "offers"), colour));
}

std::string cell(const Term& object, std::string_view key) {
  return excerpt(text_of(object, key), cell_bytes);
}

std::string list_row(const Term& instance, bool colour) {
  const std::string status = cell(instance, "status");
  return fmt::format("{}  {}  {}  {} version {}\n", cell(instance, "id"),
                     paint(fmt::format("{:15}", status), style_of(status), colour),
                     paint(cell(instance, "created"), Style::faint, colour), cell(instance, "orchestration"),
                     cell(instance, "version"));
}

std::string history_row(const Term& record, bool colour) {
  std::string row =
      paint(fmt::format("{:>5}  {}", cell(record, "seq"), cell(record, "time")), Style::faint, colour);
  row += "  " + cell(record, "kind");
  for (const std::string_view key : {"status", "subject", "value", "reason"}) {
    if (const std::string text = cell(record, key); !text.empty()) row += "  " + text;
  }
  return row + '\n';
}

Exit print_scenario(Remote& remote, const std::string& path, const Term& instance) {
  std::vector<Term> records;
  remote.each(fmt::format("{}/history?limit={}", path, page_size), "records", [&](const Term& record) {
    records.push_back(record);
    return true;
  });
  const Replay replay = replay_of(instance, records);
  for (const std::string& gap : replay.gaps)
    remark("goalflow: the replay may differ: " + excerpt(gap, cell_bytes) + '\n');
  print_json(replay.scenario);
  return Exit::fine;
}

/// Makes a change to an instance, and shows what it has come to.
Exit change(const ClientOptions& options, const std::string& id, std::string_view route, Members body,
            const Wait& wait = {}) {
  const std::string path = fmt::format("{}/{}", instance_path(id), route);
  Remote remote(options);
  const std::optional<Duration> patience = patience_of(wait);
  const Term instance =
      await(remote, remote.post(path, Term::object(std::move(body))), patience.value_or(Duration::zero()));
  print_instance(instance, options.json);
  return patience ? exit_for(instance, true) : Exit::fine;
}

/// Carries the rules of `file` beside their WS-BPEL, unless the two would be too large.
http::Request deployment(const std::string& name, const compiler::Loaded& loaded,
                         const std::filesystem::path& file) {
  std::string xml = workflows::write_bpel(loaded.workflow);
  // A pipe cannot be read again.
  if (loaded.program && std::filesystem::is_regular_file(file)) {
    std::string both = services::to_json(Term::object(
        {{"bpel", Term::string(xml)}, {"source", Term::string(logic::Source::from_file(file)->text())}}));
    if (both.size() <= server::max_program_bytes)
      return {"PUT", orchestration_path(name), {{"Content-Type", "application/json"}}, std::move(both)};
  }
  return {"PUT", orchestration_path(name), {{"Content-Type", "application/xml"}}, std::move(xml)};
}

}  // namespace

Exit deploy(const DeployOptions& options) {
  Remote remote(options);
  logic::Diagnostics diagnostics;
  const auto loaded = compiler::load_file(options.file, diagnostics, options.mappings);
  remark(diagnostics, true);
  if (!loaded) return Exit::bad_input;
  const std::string name = options.name.value_or(loaded->workflow.declarations.name);
  const Term deployed = remote.ask(deployment(name, *loaded, options.file));
  if (options.json) {
    print_json(deployed);
  } else {
    print(fmt::format("deployed {} version {}{}\n", cell(deployed, "name"), cell(deployed, "version"),
                      text_of(deployed, "created") == "true" ? "" : ", which the server had already"));
  }
  return Exit::fine;
}

Exit start(const StartOptions& options) {
  Remote remote(options);
  const std::optional<Duration> patience = patience_of(options.wait);
  Members body = {{"believe", formula_texts(options.beliefs, "--believe")}};
  if (options.input) body.emplace_back("input", read_input(*options.input).first);
  logic::Diagnostics diagnostics;
  std::string constraints;
  for (const std::string& file : options.constraints)
    constraints += compiler::flatten_constraints_file(file, diagnostics).value_or("");
  remark(diagnostics, true);
  if (diagnostics.has_errors()) return Exit::bad_input;
  if (!constraints.empty()) body.emplace_back("constraints", Term::string(std::move(constraints)));
  // A variable that a script forgot to set must not switch off the guard against a second start.
  if (options.key && options.key->empty()) throw logic::InputError({}, "--key is empty");
  const std::string key = options.key.value_or(engine::InstanceKey::random().idempotency_key(0));
  Term instance;
  try {
    instance = remote.post(orchestration_path(options.name) + "/instances", Term::object(std::move(body)),
                           {{"Idempotency-Key", key}});
  } catch (const Unanswered& error) {
    throw std::runtime_error(fmt::format("{}, so repeat it with --key {}", error.what(), key));
  }
  if (patience) {
    // The id must not be lost if the wait is cut short.
    remark(fmt::format("goalflow: waiting for {}\n", cell(instance, "id")));
    instance = await(remote, std::move(instance), *patience);
  }
  patience || options.json ? print_instance(instance, options.json) : print(cell(instance, "id") + '\n');
  // Without a wait, how far a new instance has come is a matter of chance.
  return patience ? exit_for(instance, true) : Exit::fine;
}

Exit list(const ListOptions& options) {
  std::uint64_t left = options.limit.value_or(UINT64_MAX);
  std::string target = fmt::format("/v1/instances?limit={}", std::min(left, page_size));
  if (!options.status.empty()) target += "&status=" + options.status;
  if (options.orchestration)
    target += "&orchestration=" + url_part(*options.orchestration, "--orchestration");
  const bool colour = output_has_colour();
  std::vector<Term> instances;
  Remote(options).each(target, "instances", [&](const Term& instance) {
    options.json ? instances.push_back(instance) : print(list_row(instance, colour));
    return --left > 0;
  });
  if (options.json) print_json(Term::object({{"instances", Term::list(std::move(instances))}}));
  return Exit::fine;
}

Exit show(const ShowOptions& options) {
  Remote remote(options);
  const std::optional<Duration> patience = patience_of(options.wait);
  const std::string path = instance_path(options.id);
  Term instance = await(remote, remote.get(path), patience.value_or(Duration::zero()));
  if (options.as_scenario) return print_scenario(remote, path, instance);
  if (options.history) {
    const bool colour = output_has_colour();
    std::vector<Term> records;
    remote.each(fmt::format("{}/history?limit={}", path, page_size), "records", [&](const Term& record) {
      options.json ? records.push_back(record) : print(history_row(record, colour));
      return true;
    });
    instance = with_member(instance, "history", Term::list(std::move(records)));
  }
  print_instance(instance, options.json);
  return exit_for(instance, patience.has_value());
}

Exit tell(const TellOptions& options) {
  return change(options, options.id, "beliefs", {{"believe", formula_texts(options.beliefs, "FORMULA")}});
}

Exit pursue(const PursueOptions& options) {
  const std::string goal(logic::Source::from_bytes("GOAL", options.goal)->text());
  return change(options, options.id, "goals", {{"goal", Term::string(goal)}});
}

Exit approve(const ApproveOptions& options) {
  Members body;
  if (options.plan) body.emplace_back("plan", json_count(*options.plan));
  if (options.reject) body.emplace_back("reject", Term::boolean(true));
  if (options.offer) body.emplace_back("offer", json_count(*options.offer));
  return change(options, options.id, "approve", std::move(body), options.wait);
}

Exit cancel(const CancelOptions& options) {
  Remote remote(options);
  const std::optional<Duration> patience = patience_of(options.wait);
  Term instance = remote.post(instance_path(options.id) + "/cancel", Term::object({}));
  if (is_under_way(instance)) {
    const std::string hint = fmt::format("; goalflow show {} --wait waits for the end", cell(instance, "id"));
    remark(fmt::format("goalflow: undo is under way{}\n", patience ? "" : hint));
  }
  instance = await(remote, std::move(instance), patience.value_or(Duration::zero()));
  print_instance(instance, options.json);
  const bool fine = text_of(instance, "status") == "cancelled" || (!patience && is_under_way(instance));
  return fine ? Exit::fine : Exit::not_achieved;
}

Exit kill_instance(const KillOptions& options) { return change(options, options.id, "kill", {}); }

Exit resolve(const ResolveOptions& options) {
  if (options.answer.has_value() + options.done + options.resend + options.fail != 1) {
    throw logic::InputError({}, "give exactly one of --answer, --done, --resend and --fail",
                            "see goalflow resolve --help");
  }
  Members body = {{"action", Term::string(options.resend ? "resend" : (options.fail ? "fail" : "answer"))}};
  if (options.answer) body.emplace_back("answer", formula_text(*options.answer, "--answer"));
  if (options.call) body.emplace_back("call", json_count(*options.call));
  return change(options, options.id, "resolve", std::move(body));
}

}  // namespace goalflow::orchestrator::cli
