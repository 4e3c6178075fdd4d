// A store in memory, for one thread, whose reads and writes fail on demand.
#pragma once

#include <functional>
#include <map>

#include "orchestrator/store/store.hpp"

namespace goalflow::orchestrator::store {

class MemoryStore final : public Store {
 public:
  bool writes_fail = false;
  bool reads_fail = false;
  /// Told of each change that took effect.
  std::function<void(const Change&)> on_change;

  std::pair<std::uint32_t, bool> deploy(const std::string& name, const std::string& xml, Time now,
                                        const std::string& source = {}) override;
  std::vector<std::size_t> commit(std::span<const Change> changes) override;
  std::size_t expire(Time cutoff, std::size_t limit) override;
  void put_service(const NamedText& service) override;
  bool remove_service(const std::string& name) override;

  std::vector<Version> versions(const std::string& name) override;
  std::optional<std::string> xml(const std::string& name, std::uint32_t number) override;
  std::string source(const std::string& name, std::uint32_t number) override;
  std::vector<NamedText> services() override;
  std::optional<Summary> summary(const std::string& id) override;
  std::optional<Summary> find_by_key(const std::string& orchestration,
                                     const std::string& idempotency_key) override;
  std::optional<Stored> load(const std::string& id) override;
  std::vector<Chunk> history(const std::string& id, std::uint64_t after, std::size_t limit) override;
  std::vector<Summary> list(const Filter& filter, std::size_t limit) override;
  Due due(Time now, std::size_t limit) override;
  std::vector<std::string> calling(const std::string& after, std::size_t limit) override;
  std::uint64_t count(const std::string& status) override;

  struct Instance {
    Stored stored;
    std::vector<Chunk> history;
  };
  /// By id. Looking here never fails.
  const std::map<std::string, Instance>& instances() const { return instances_; }

 private:
  struct Orchestration {
    std::vector<std::pair<Time, std::string>> versions;
    std::uint32_t current = 0;
  };

  void begin_write() const;
  void begin_read() const;
  const Instance* find(const std::string& id) const;
  const Instance* find(const std::string& orchestration, const std::string& idempotency_key) const;
  /// Throws if no store could take the change.
  void check(const Change& change) const;
  bool follows(const Change& change) const;

  std::map<std::string, Orchestration> orchestrations_;
  std::map<std::pair<std::string, std::uint32_t>, std::string> sources_;
  std::vector<NamedText> services_;
  std::map<std::string, Instance> instances_;
};

}  // namespace goalflow::orchestrator::store
