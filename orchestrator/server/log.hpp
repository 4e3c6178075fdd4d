// The server's log: one JSON object a line.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::orchestrator::server {

enum class Level : std::uint8_t { debug, info, warning, error };

/// The names of the levels, in their order.
const std::vector<std::string>& level_names();

/// Lines that find so much unwritten are dropped, and counted.
inline constexpr std::size_t max_unwritten_log_bytes = std::size_t{1} << 20;
/// How long the last lines may take to be written.
inline constexpr std::chrono::seconds log_patience{1};

/// Writes from a thread of its own, so that a reader who stalls cannot stall the server.
class Log {
 public:
  using Fields = std::vector<std::pair<std::string, logic::Term>>;

  /// Writes the lines of level `least` and above to `descriptor`.
  Log(int descriptor, Level least);
  ~Log();

  bool wants(Level level) const { return level >= least_; }

  /// Writes `time`, `level` and `event`, followed by `fields`.
  void write(Level level, std::string_view event, Fields fields = {});

  /// How many lines have been dropped.
  std::uint64_t dropped() const;

 private:
  struct Queue;
  Level least_;
  std::shared_ptr<Queue> queue_;
  std::thread writer_;
};

}  // namespace goalflow::orchestrator::server
