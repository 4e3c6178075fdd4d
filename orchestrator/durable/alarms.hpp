// Many timers on the runtime's one alarm.
#pragma once

#include <map>
#include <optional>
#include <utility>

#include "orchestrator/durable/runtime.hpp"

namespace goalflow::orchestrator::durable {

class Alarms {
 public:
  using Handle = std::pair<logic::Time, std::uint64_t>;

  explicit Alarms(Runtime& runtime) : runtime_(runtime) {}

  Handle at(logic::Time when, Task task);
  Handle after(logic::Duration delay, Task task) { return at(runtime_.now() + delay, std::move(task)); }
  /// Does nothing if it has run.
  void cancel(const std::optional<Handle>& handle);

 private:
  void arm();
  void ring();

  Runtime& runtime_;
  std::map<Handle, Task> tasks_;
  std::optional<logic::Time> armed_for_;
  std::uint64_t serial_ = 0;
};

}  // namespace goalflow::orchestrator::durable
