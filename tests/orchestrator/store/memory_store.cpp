#include "tests/orchestrator/store/memory_store.hpp"

#include <algorithm>
#include <set>

namespace goalflow::orchestrator::store {

void MemoryStore::begin_write() const {
  if (writes_fail) throw StoreError("the disk is full");
}

void MemoryStore::begin_read() const {
  if (reads_fail) throw StoreError("the disk cannot be read");
}

const MemoryStore::Instance* MemoryStore::find(const std::string& id) const {
  const auto found = instances_.find(id);
  return found == instances_.end() ? nullptr : &found->second;
}

const MemoryStore::Instance* MemoryStore::find(const std::string& orchestration,
                                               const std::string& idempotency_key) const {
  if (idempotency_key.empty()) return nullptr;
  for (const auto& [id, instance] : instances_) {
    const Origin& origin = instance.stored.summary.origin;
    if (origin.orchestration == orchestration && origin.idempotency_key == idempotency_key) return &instance;
  }
  return nullptr;
}

std::pair<std::uint32_t, bool> MemoryStore::deploy(const std::string& name, const std::string& xml, Time now,
                                                   const std::string& source) {
  begin_write();
  auto& [versions, current] = orchestrations_[name];
  const auto found = std::ranges::find(versions, xml, &std::pair<Time, std::string>::second);
  const bool is_new = found == versions.end();
  current = static_cast<std::uint32_t>(found - versions.begin() + 1);
  if (is_new) versions.emplace_back(now, xml);
  if (!source.empty()) sources_.try_emplace({name, current}, source);
  return {current, is_new};
}

bool MemoryStore::follows(const Change& change) const {
  const auto& [origin, progress] = change.summary;
  const Instance* instance = find(origin.id);
  if (instance != nullptr) return progress.revision == instance->stored.summary.progress.revision + 1;
  return progress.revision == 1 && find(origin.orchestration, origin.idempotency_key) == nullptr;
}

void MemoryStore::check(const Change& change) const {
  if (change.summary.progress.revision == 1 && !change.snapshot) {
    throw StoreError("the first step of an instance has no snapshot");
  }
  if (!follows(change)) return;
  const Instance* instance = find(change.summary.origin.id);
  std::uint64_t end = instance == nullptr || instance->history.empty() ? 0 : instance->history.back().end;
  for (const Chunk& chunk : change.history) {
    if (chunk.end <= end) throw StoreError("a chunk of history does not follow the last");
    end = chunk.end;
  }
}

std::vector<std::size_t> MemoryStore::commit(std::span<const Change> changes) {
  begin_write();
  std::set<std::string> ids;
  for (const Change& change : changes) {
    if (!ids.insert(change.summary.origin.id).second)
      throw std::logic_error("an instance occurs twice in a commit");
    check(change);
  }
  std::vector<std::size_t> left_out;
  for (std::size_t position = 0; position < changes.size(); ++position) {
    const Change& change = changes[position];
    if (!follows(change)) {
      left_out.push_back(position);
      continue;
    }
    auto& [stored, history] = instances_[change.summary.origin.id];
    if (change.summary.progress.revision == 1) stored.summary.origin = change.summary.origin;
    stored.summary.progress = change.summary.progress;
    if (change.snapshot) {
      stored.snapshot = *change.snapshot;
      stored.journal.clear();
    } else if (!change.events.empty()) {
      stored.journal.push_back(change.events);
    }
    history.insert(history.end(), change.history.begin(), change.history.end());
    if (on_change) on_change(change);
  }
  return left_out;
}

std::size_t MemoryStore::expire(Time cutoff, std::size_t limit) {
  begin_write();
  std::size_t removed = 0;
  std::erase_if(instances_, [&](const auto& entry) {
    const Progress& progress = entry.second.stored.summary.progress;
    const bool goes = removed < limit && progress.has_ended && progress.updated < cutoff;
    if (goes) ++removed;
    return goes;
  });
  return removed;
}

void MemoryStore::put_service(const NamedText& service) {
  begin_write();
  const auto found = std::ranges::find(services_, service.name, &NamedText::name);
  (found == services_.end() ? services_.emplace_back() : *found) = service;
}

bool MemoryStore::remove_service(const std::string& name) {
  begin_write();
  return std::erase_if(services_, [&](const NamedText& service) { return service.name == name; }) > 0;
}

std::vector<Version> MemoryStore::versions(const std::string& name) {
  begin_read();
  std::vector<Version> result;
  for (const auto& [its_name, orchestration] : orchestrations_) {
    if (!name.empty() && name != its_name) continue;
    for (std::uint32_t number = 1; number <= orchestration.versions.size(); ++number) {
      result.push_back(
          {its_name, number, orchestration.versions[number - 1].first, number == orchestration.current});
    }
  }
  return result;
}

std::optional<std::string> MemoryStore::xml(const std::string& name, std::uint32_t number) {
  begin_read();
  const auto found = orchestrations_.find(name);
  if (found == orchestrations_.end() || number == 0 || number > found->second.versions.size())
    return std::nullopt;
  return found->second.versions[number - 1].second;
}

std::string MemoryStore::source(const std::string& name, std::uint32_t number) {
  begin_read();
  const auto found = sources_.find({name, number});
  return found == sources_.end() ? "" : found->second;
}

std::vector<NamedText> MemoryStore::services() {
  begin_read();
  return services_;
}

std::optional<Summary> MemoryStore::summary(const std::string& id) {
  begin_read();
  const Instance* instance = find(id);
  return instance == nullptr ? std::nullopt : std::optional{instance->stored.summary};
}

std::optional<Summary> MemoryStore::find_by_key(const std::string& orchestration,
                                                const std::string& idempotency_key) {
  begin_read();
  const Instance* instance = find(orchestration, idempotency_key);
  return instance == nullptr ? std::nullopt : std::optional{instance->stored.summary};
}

std::optional<Stored> MemoryStore::load(const std::string& id) {
  begin_read();
  const Instance* instance = find(id);
  return instance == nullptr ? std::nullopt : std::optional{instance->stored};
}

std::vector<Chunk> MemoryStore::history(const std::string& id, std::uint64_t after, std::size_t limit) {
  begin_read();
  const Instance* instance = find(id);
  if (instance == nullptr) return {};
  const auto first = std::ranges::upper_bound(instance->history, after, {}, &Chunk::end);
  const auto count = std::min<std::size_t>(limit, instance->history.end() - first);
  return {first, first + static_cast<std::ptrdiff_t>(count)};
}

std::vector<Summary> MemoryStore::list(const Filter& filter, std::size_t limit) {
  begin_read();
  const auto allows = [](const std::string& wanted, const std::string& value) {
    return wanted.empty() || wanted == value;
  };
  std::vector<Summary> result;
  auto at = filter.before.empty() ? instances_.end() : instances_.lower_bound(filter.before);
  while (at != instances_.begin() && result.size() < limit) {
    const Summary& summary = (--at)->second.stored.summary;
    if (allows(filter.status, summary.progress.status) &&
        allows(filter.orchestration, summary.origin.orchestration)) {
      result.push_back(summary);
    }
  }
  return result;
}

Due MemoryStore::due(Time now, std::size_t limit) {
  begin_read();
  std::set<std::pair<Time, std::string>> timers;
  for (const auto& [id, instance] : instances_) {
    if (const auto& wake_at = instance.stored.summary.progress.wake_at) timers.emplace(*wake_at, id);
  }
  Due result;
  for (const auto& [wake_at, id] : timers) {
    if (wake_at > now) {
      result.next = wake_at;
      break;
    }
    if (result.ids.size() < limit) result.ids.push_back(id);
  }
  return result;
}

std::vector<std::string> MemoryStore::calling(const std::string& after, std::size_t limit) {
  begin_read();
  std::vector<std::string> ids;
  for (auto at = instances_.upper_bound(after); at != instances_.end() && ids.size() < limit; ++at) {
    if (at->second.stored.summary.progress.is_calling) ids.push_back(at->first);
  }
  return ids;
}

std::uint64_t MemoryStore::count(const std::string& status) {
  begin_read();
  return std::ranges::count_if(
      instances_, [&](const auto& entry) { return entry.second.stored.summary.progress.status == status; });
}

}  // namespace goalflow::orchestrator::store
