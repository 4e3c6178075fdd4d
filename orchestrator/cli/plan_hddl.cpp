#include "orchestrator/cli/plan_hddl.hpp"

#include <malloc.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "compiler/hddl/hddl.hpp"

namespace goalflow::orchestrator::cli {

using logic::Source;

namespace {

/// Lets the heap grow by `bytes` in huge pages, where the system offers them. A deep search otherwise spends
/// nearly half of its time on page faults. What is never used takes no memory.
void reserve_huge_pages([[maybe_unused]] std::size_t bytes) {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;
  // So the block comes from the heap itself, and stays there when it is freed.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  void* block = nullptr;
  if (posix_memalign(&block, huge_page_bytes, bytes) != 0) return;
  madvise(block, bytes, MADV_HUGEPAGE);
  std::free(block);
#endif
}

}  // namespace

bool names_hddl(const PlanOptions& options) {
  const std::string& file = options.file;
  return file.ends_with(".hddl") || (options.problem && !file.ends_with(".orch") && !file.ends_with(".bpel"));
}

std::optional<workflows::Findings> plan_hddl(const PlanOptions& options, const SearchSettings& settings,
                                             std::size_t plans) {
  if (!options.beliefs.empty() || options.input || options.scenario || !options.constraints.empty()) {
    throw logic::InputError({}, "an HDDL problem takes no --believe, --input, --scenario or --constraints",
                            "give the facts in its ':init'");
  }
  reserve_huge_pages(std::min(settings.bytes, workflows::default_search_bytes));
  logic::Diagnostics diagnostics;
  const auto source = Source::from_file(options.file);
  const std::optional<compiler::hddl::Compiled> compiled =
      compiler::hddl::compile(source, options.problem ? Source::from_file(*options.problem) : nullptr,
                              std::filesystem::path(options.file).parent_path(), diagnostics);
  if (compiled && !compiled->tasks)
    diagnostics.error({source}, "a domain alone has nothing to plan", "name a problem after it");
  remark(diagnostics, !options.quiet);
  if (diagnostics.has_errors()) return std::nullopt;

  workflows::SearchProblem problem =
      workflows::problem_at_start(compiled->workflow, *compiled->tasks, {}, {});
  problem.plans = plans;
  workflows::SearchOptions search = search_options(settings);
  search.lists_tasks = true;
  // The budget of memory bounds the depth.
  search.max_depth = std::numeric_limits<std::uint32_t>::max();
  workflows::Findings findings = workflows::search(problem, search);
  if (settings.on_progress) settings.on_progress(std::nullopt);
  return findings;
}

}  // namespace goalflow::orchestrator::cli
