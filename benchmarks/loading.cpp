// How long it takes to load a folder of OWL-S descriptions with their ontologies.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "services/owls/library.hpp"

int main(int count, char** arguments) {
  using Clock = std::chrono::steady_clock;
  if (count != 2) {
    fmt::print(stderr, "usage: loading_benchmark FOLDER\n");
    return 2;
  }
  std::array<double, 5> seconds{};
  std::string loaded;
  for (double& round : seconds) {
    const Clock::time_point start = Clock::now();
    goalflow::logic::Diagnostics diagnostics;
    goalflow::services::owls::Library library({}, diagnostics);
    library.load(std::filesystem::path(arguments[1]));
    const std::size_t services = library.describe().size();
    const std::size_t laws = library.laws().size();
    round = std::chrono::duration<double>(Clock::now() - start).count();
    loaded = fmt::format("{} services, {} laws, {} errors, {} warnings", services, laws, diagnostics.errors(),
                         diagnostics.warnings());
  }
  std::ranges::sort(seconds);
  fmt::print("{}: median {:.2f} s, from {:.2f} to {:.2f} s\n", loaded, seconds[seconds.size() / 2],
             seconds.front(), seconds.back());
}
