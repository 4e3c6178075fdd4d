// Runs an instance against random services in virtual time, and writes down all that can be seen of it.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "services/catalog.hpp"
#include "tests/compiler/equivalence/generator.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"

namespace goalflow::tests {

/// What an instance did, free of the ids and the wording that are its own.
class Trace final : public workflows::History {
 public:
  explicit Trace(bool wants_details) : wants_details_(wants_details) {}

  void add(const workflows::Record& record) override;
  bool wants_details() const override { return wants_details_; }

  void note(std::string name, logic::Time time, std::vector<logic::Term> parts);

  const std::vector<logic::Term>& entries() const { return entries_; }
  /// The names of the things worth testing that happened at least once.
  const std::set<std::string>& features() const { return features_; }

 private:
  void note_features(const workflows::Record& record);

  bool wants_details_;
  std::vector<logic::Term> entries_;
  /// Numbers the calls in the order in which they were begun.
  std::map<workflows::NodeId, std::int64_t> calls_;
  std::set<workflows::NodeId> tasks_;
  std::set<workflows::NodeId> goals_with_a_rule_;
  std::set<std::string> features_;
};

/// Everything outside the instance. The same world treats the same behaviour in the same way.
struct World {
  std::uint64_t seed = 0;
  workflows::Order order = workflows::Order::declared;
  /// With `data`, services are also busy, unreachable or silent, and beliefs arrive from outside.
  Part part = Part::core;
  /// What outsiders and stray answers speak of.
  std::vector<logic::Term> atoms;
};

/// Starts `instance`, whose history is `trace`, and runs it until it ends, waits in vain, or has had many
/// events.
void drive(workflows::Executor& instance, const services::Catalog& catalog, const World& world, Trace& trace);

}  // namespace goalflow::tests
