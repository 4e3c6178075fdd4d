#include "orchestrator/durable/alarms.hpp"

namespace goalflow::orchestrator::durable {

Alarms::Handle Alarms::at(logic::Time when, Task task) {
  const Handle handle{when, ++serial_};
  tasks_.emplace(handle, std::move(task));
  arm();
  return handle;
}

void Alarms::cancel(const std::optional<Handle>& handle) {
  if (handle) tasks_.erase(*handle);
}

void Alarms::arm() {
  if (tasks_.empty()) return;
  const logic::Time first = tasks_.begin()->first.first;
  if (armed_for_ && *armed_for_ <= first) return;
  armed_for_ = first;
  runtime_.set_alarm(first, [this] { ring(); });
}

void Alarms::ring() {
  armed_for_.reset();
  // What these tasks set for now waits for the next ring, so that other work gets its turn.
  const Handle last{runtime_.now(), serial_};
  while (!tasks_.empty() && tasks_.begin()->first <= last) tasks_.extract(tasks_.begin()).mapped()();
  arm();
}

}  // namespace goalflow::orchestrator::durable
