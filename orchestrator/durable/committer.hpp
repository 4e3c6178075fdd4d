// Group commit: the steps that gather while one transaction is written go into the next.
#pragma once

#include <vector>

#include "orchestrator/durable/requests.hpp"
#include "orchestrator/durable/runtime.hpp"

namespace goalflow::orchestrator::durable {

class Committer {
 public:
  enum class Verdict : std::uint8_t {
    written,
    outdated,  ///< the store holds another revision than the one that the change follows
    failed,
  };
  using Done = std::move_only_function<void(Verdict)>;

  /// `on_failure` is told the cause once for each transaction that fails.
  Committer(store::Store& store, Runtime& runtime, Metrics& metrics,
            std::function<void(const std::string&)> on_failure)
      : store_(store), runtime_(runtime), metrics_(metrics), on_failure_(std::move(on_failure)) {}

  /// An instance has one change under way at most.
  void add(store::Change change, Done done);

 private:
  void flush();

  store::Store& store_;
  Runtime& runtime_;
  Metrics& metrics_;
  std::function<void(const std::string&)> on_failure_;
  std::vector<store::Change> changes_;
  std::vector<Done> waiting_;
  bool is_busy_ = false;
};

}  // namespace goalflow::orchestrator::durable
