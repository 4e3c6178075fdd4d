// Finding the work that only the store knows of: timers that are due, calls to recover and instances to
// remove.
#pragma once

#include "orchestrator/durable/instances.hpp"

namespace goalflow::orchestrator::durable {

class Housekeeping {
 public:
  Housekeeping(Surroundings& around, Instances& instances) : around_(around), instances_(instances) {}

  void begin();
  /// Looks for the work that has fallen to this server, or leaves its share to the others.
  void on_renewal(const store::Roster& before);
  /// Makes sure that the store is asked for timers no later than `due`.
  void expect_timer(logic::Time due);

 private:
  void take_over(const store::Roster& before);
  void check_health();
  void wake_due();
  void recover_after(std::string id, std::uint64_t survey);
  void expire();
  /// Whether more instances may be brought into memory now.
  bool has_room() const;
  void wake(const std::vector<std::string>& ids);

  Surroundings& around_;
  Instances& instances_;
  std::optional<Alarms::Handle> next_poll_;
  /// Numbers the searches for calls to recover. A later one ends an earlier.
  std::uint64_t survey_ = 0;
  logic::Time surveyed_at_ = around_.runtime.now();
  /// When the store last worked, or could not be reached at all.
  logic::Time well_at_ = surveyed_at_;
};

}  // namespace goalflow::orchestrator::durable
