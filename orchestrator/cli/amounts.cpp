#include "orchestrator/cli/amounts.hpp"

#include <fmt/core.h>

#include <charconv>

#include "orchestrator/server/values.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::InputError;

constexpr unsigned mebibyte_shift = 20;
constexpr unsigned gibibyte_shift = 30;

std::size_t read_size(std::string_view flag, std::string_view text) {
  std::uint32_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  const std::string_view unit(end, text.end());
  if (error == std::errc() && count > 0 && (unit == "MiB" || unit == "GiB"))
    return std::size_t{count} << (unit == "MiB" ? mebibyte_shift : gibibyte_shift);
  throw InputError({}, fmt::format("{} takes a size above 0, not {}", flag, server::in_quotes(text)),
                   "for example 256MiB or 2GiB");
}

void show_progress(const std::optional<workflows::SearchProgress>& progress) {
  if (!progress) return show_status("");
  show_status(fmt::format("searching: {}, {}, longest {}, {}{} MiB", counted(progress->steps, "step"),
                          counted(progress->dead_ends, "dead end"), progress->length,
                          progress->plans > 0 ? counted(progress->plans, "plan") + ", " : "",
                          progress->bytes >> mebibyte_shift));
}

}  // namespace

logic::Duration read_duration(std::string_view flag, const std::string& text, std::string example) {
  if (const auto duration = server::parse_duration(text)) return *duration;
  throw InputError({}, fmt::format("{} takes a duration, not {}", flag, server::in_quotes(text)),
                   "for example " + std::move(example));
}

SearchSettings read_budget(const BudgetOptions& options) {
  SearchSettings settings;
  if (options.search_time) settings.time = read_duration("--search-time", *options.search_time, "30s");
  if (settings.time == logic::Duration::zero()) throw InputError({}, "--search-time must be above 0");
  if (options.search_memory) settings.bytes = read_size("--search-memory", *options.search_memory);
  return settings;
}

SearchSettings read_search(const InstanceOptions& options) {
  SearchSettings settings = read_budget(options.budget);
  if (!options.quiet) settings.on_progress = show_progress;
  return settings;
}

}  // namespace goalflow::orchestrator::cli
