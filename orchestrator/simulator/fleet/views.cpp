#include "orchestrator/simulator/fleet/views.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace goalflow::orchestrator {
namespace {

using html::Unit;
using logic::Term;
using workflows::Status;
using Members = std::vector<std::pair<std::string, Term>>;
using Row = std::vector<std::string>;
using Bars = std::vector<std::pair<std::string, double>>;

constexpr std::array<std::pair<std::string_view, unsigned>, 5> percentiles = {
    {{"p50", 500}, {"p90", 900}, {"p95", 950}, {"p99", 990}, {"p999", 999}}};
constexpr std::int64_t histogram_bins = 60;

template <typename Number>
Term number(Number value) {
  return Term::number(fmt::format("{}", value));
}

double share(std::uint64_t runs, const Fleet& fleet) {
  return static_cast<double>(runs) / static_cast<double>(fleet.runs);
}

std::string share_text(double value) { return html::number_text(value, Unit::share); }
std::string count_text(std::uint64_t count) {
  return html::number_text(static_cast<double>(count), Unit::count);
}

std::string interval_text(const Fleet& fleet) {
  const auto [low, high] = confidence_interval(fleet.count(Status::achieved), fleet.runs);
  return share_text(low) + " to " + share_text(high);
}

std::string rule_text(const RuleUse& rule) {
  return rule.goal + (rule.goal.empty() ? "" : " ") + rule.name +
         (rule.line == 0 ? "" : fmt::format(", line {}", rule.line));
}

/// Each table begins with its head.
std::vector<Row> latency_table(const Latencies& latencies) {
  std::vector<Row> rows = {
      {"min", "mean"},
      {duration_text(latencies.least()), html::number_text(latencies.mean_ms(), Unit::milliseconds)}};
  for (const auto& [name, per_mille] : percentiles) {
    rows[0].push_back(fmt::format("p{:g}", per_mille / 10.0));
    rows[1].push_back(duration_text(latencies.percentile(per_mille)));
  }
  rows[0].emplace_back("max");
  rows[1].push_back(duration_text(latencies.most()));
  return rows;
}

std::vector<Row> rule_table(const Fleet& fleet) {
  std::vector<Row> rows = {{"rule", "in runs", "chosen"}};
  rows.reserve(fleet.rules.size() + 1);
  for (const RuleUse& rule : fleet.rules)
    rows.push_back({rule_text(rule), share_text(share(rule.runs, fleet)), count_text(rule.chosen)});
  return rows;
}

std::vector<Row> service_table(const Fleet& fleet) {
  std::vector<Row> rows = {
      {"service", "in runs", "calls", "retries", "accepted", "discarded", "failed", "unknown"}};
  for (const ServiceUse& use : fleet.services) {
    if (use.calls == 0) continue;
    rows.push_back({use.name, share_text(share(use.runs, fleet)), count_text(use.calls),
                    count_text(use.retries), count_text(use.accepted), count_text(use.discarded),
                    count_text(use.failed), count_text(use.unknown)});
  }
  return rows;
}

/// Empty if all were called.
std::string uncalled_text(const Fleet& fleet) {
  constexpr std::size_t most_named = 10;
  std::vector<std::string> names;
  for (const ServiceUse& use : fleet.services) {
    if (use.calls == 0) names.push_back(use.name);
  }
  const std::string more =
      names.size() > most_named ? fmt::format(" and {} more", names.size() - most_named) : "";
  names.resize(std::min(names.size(), most_named));
  return logic::printable(fmt::format("{}{}", fmt::join(names, ", "), more));
}

/// The first column is aligned to the left, and the others to the right.
std::string table_text(std::vector<Row> rows) {
  if (rows.size() < 2) return "";
  std::vector<std::size_t> widths(rows.front().size());
  for (Row& row : rows) {
    row.front() = logic::printable(row.front());
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string text = "\n";
  for (const Row& row : rows) {
    text += fmt::format("{:{}}", row.front(), widths.front());
    for (std::size_t column = 1; column < row.size(); ++column)
      text += fmt::format("  {:>{}}", row[column], widths[column]);
    text += '\n';
  }
  return text;
}

void add_table(html::Page& page, std::vector<Row> rows) {
  if (rows.size() < 2) return;
  Row head = std::move(rows.front());
  rows.erase(rows.begin());
  page.table(std::move(head), std::move(rows));
}

void add_latencies(html::Page& page, const Latencies& latencies) {
  page.heading("Latency");
  if (latencies.least() == latencies.most())
    return page.paragraph(fmt::format("Every run took {} of virtual time.", duration_text(latencies.most())));
  page.paragraph("The virtual time from the start of a run to its end, whatever its status.");
  // A long tail would squeeze the rest into one bar.
  const logic::Duration usual = latencies.percentile(995);
  const bool cuts = usual > latencies.least() && latencies.most() - usual > (usual - latencies.least()) / 4;
  page.histogram(
      cuts ? fmt::format("Share of runs by latency, up to {} (the 99.5th percentile)", duration_text(usual))
           : "Share of runs by latency",
      latencies.bins(histogram_bins, cuts ? usual : latencies.most()));
  add_table(page, latency_table(latencies));
}

}  // namespace

Term to_term(const Fleet& fleet) {
  Members statuses;
  for (const Status status : workflows::all_statuses) {
    if (status != Status::running) statuses.emplace_back(name_of(status), number(fleet.count(status)));
  }
  Members latency = {{"min", number(fleet.latencies.least().count())},
                     {"mean", number(fleet.latencies.mean_ms())}};
  for (const auto& [name, per_mille] : percentiles)
    latency.emplace_back(name, number(fleet.latencies.percentile(per_mille).count()));
  latency.emplace_back("max", number(fleet.latencies.most().count()));
  std::vector<Term> rules;
  rules.reserve(fleet.rules.size());
  for (const RuleUse& rule : fleet.rules) {
    rules.push_back(Term::object({{"goal", rule.goal.empty() ? Term() : Term::string(rule.goal)},
                                  {"rule", Term::string(rule.name)},
                                  {"line", rule.line == 0 ? Term() : number(rule.line)},
                                  {"runs", number(rule.runs)},
                                  {"chosen", number(rule.chosen)}}));
  }
  std::vector<Term> services;
  services.reserve(fleet.services.size());
  for (const ServiceUse& use : fleet.services) {
    services.push_back(Term::object({{"service", Term::string(use.name)},
                                     {"runs", number(use.runs)},
                                     {"calls", number(use.calls)},
                                     {"retries", number(use.retries)},
                                     {"accepted", number(use.accepted)},
                                     {"discarded", number(use.discarded)},
                                     {"failed", number(use.failed)},
                                     {"unknown", number(use.unknown)}}));
  }
  const std::uint64_t achieved = fleet.count(Status::achieved);
  const auto [low, high] = confidence_interval(achieved, fleet.runs);
  const std::optional<std::uint64_t> failing = fleet.first_failing_seed();
  return Term::object({{"runs", number(fleet.runs)},
                       {"seed", number(fleet.seed)},
                       {"statuses", Term::object(std::move(statuses))},
                       {"success", number(share(achieved, fleet))},
                       {"success_interval", Term::list({number(low), number(high)})},
                       {"first_failing_seed", failing ? number(*failing) : Term()},
                       {"latency_ms", Term::object(std::move(latency))},
                       {"rules", Term::list(std::move(rules))},
                       {"services", Term::list(std::move(services))}});
}

std::string fleet_text(const Fleet& fleet) {
  std::string text =
      fmt::format("{} run{} from seed {}\n", fleet.runs, fleet.runs == 1 ? "" : "s", fleet.seed);
  for (const Status status : workflows::all_statuses) {
    const std::uint64_t count = fleet.count(status);
    if (count == 0) continue;
    const std::string aside =
        status == Status::achieved
            ? interval_text(fleet) + " with 95% confidence"
            : fmt::format("first with --seed {}", fleet.seed + fleet.endings.at(status).first);
    text += fmt::format("  {:15}  {:{}}  {:>7}  {}\n", name_of(status), count,
                        std::to_string(fleet.runs).size(), share_text(share(count, fleet)), aside);
  }
  if (fleet.latencies.most() > logic::Duration()) {
    std::vector<Row> rows = latency_table(fleet.latencies);
    rows[0].insert(rows[0].begin(), "");
    rows[1].insert(rows[1].begin(), "latency");
    text += table_text(std::move(rows));
  }
  text += table_text(rule_table(fleet)) + table_text(service_table(fleet));
  const std::string uncalled = uncalled_text(fleet);
  return uncalled.empty() ? text : text + "never called: " + uncalled + '\n';
}

std::string fleet_report(const Fleet& fleet, const std::string& name) {
  html::Page page("Simulation of " + name);
  const std::array<std::pair<std::string, std::string>, 4> figures = {
      {{"Achieved", share_text(share(fleet.count(Status::achieved), fleet))},
       {"Runs", count_text(fleet.runs)},
       {"Median latency", duration_text(fleet.latencies.percentile(500))},
       {"99th percentile", duration_text(fleet.latencies.percentile(990))}}};
  page.figures(figures);
  page.paragraph(
      fmt::format("With 95% confidence, the chance of success is {}. The first run had the seed {}.{}",
                  interval_text(fleet), fleet.seed,
                  fleet.given_up ? " The last passed the limit on events, so no more were made." : ""));

  page.heading("Outcomes");
  std::vector<Row> endings = {{"status", "runs", "share", "first seed"}};
  for (const Status status : workflows::all_statuses) {
    if (fleet.count(status) == 0) continue;
    const auto [runs, first] = fleet.endings.at(status);
    endings.push_back({std::string(name_of(status)), count_text(runs), share_text(share(runs, fleet)),
                       std::to_string(fleet.seed + first)});
  }
  add_table(page, std::move(endings));
  if (const std::optional<std::uint64_t> seed = fleet.first_failing_seed())
    page.paragraph(fmt::format(
        "To watch the first run that was not achieved, simulate with --seed {} and without --runs.", *seed));
  add_latencies(page, fleet.latencies);

  Bars rules;
  rules.reserve(fleet.rules.size());
  for (const RuleUse& rule : fleet.rules) rules.emplace_back(rule_text(rule), share(rule.runs, fleet));
  if (!rules.empty()) page.heading("Rules");
  page.bars("Share of runs that chose the rule", std::move(rules), Unit::share);

  Bars services;
  for (const ServiceUse& use : fleet.services) {
    if (use.calls > 0) services.emplace_back(use.name, share(use.runs, fleet));
  }
  if (!fleet.services.empty()) page.heading("Services");
  page.bars("Share of runs that called the service", std::move(services), Unit::share);
  add_table(page, service_table(fleet));
  if (const std::string uncalled = uncalled_text(fleet); !uncalled.empty())
    page.paragraph("Never called: " + uncalled + ".");
  return std::move(page).finish();
}

}  // namespace goalflow::orchestrator
