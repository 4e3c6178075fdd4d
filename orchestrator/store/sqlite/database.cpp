#include "orchestrator/store/sqlite/database.hpp"

#include <fmt/format.h>
#include <sqlite3.h>

#include "orchestrator/store/sqlite/format.hpp"
#include "orchestrator/store/sqlite/sqlite.hpp"

namespace goalflow::orchestrator::store {
namespace {

constexpr std::size_t reader_count = 4;
constexpr int page_bytes = 4096;
constexpr int writer_cache_kib = 4096;
/// A reader's cache is dropped whenever the writer commits.
constexpr int reader_cache_kib = 256;
/// Leaves room below `max_log_bytes` for a checkpoint or two that a slow reader foils.
constexpr int checkpoint_pages = static_cast<int>(max_log_bytes / 4 / page_bytes);
constexpr std::chrono::milliseconds checkpoint_patience{100};

}  // namespace

Database::Database(const std::filesystem::path& path)
    : claim_{path}, writer_{path, Connection::Writes::gathered} {
  writer_.script(fmt::format(
      "PRAGMA page_size = {}; PRAGMA synchronous = FULL; PRAGMA cache_size = -{}; PRAGMA temp_store = MEMORY;"
      "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = {}",
      page_bytes, writer_cache_kib, max_log_bytes / 2));
  migrate(writer_, migrations());
  if (writer_.bytes("PRAGMA journal_mode = WAL") != "wal") {
    throw StoreError("its file system does not allow a write-ahead log");
  }
  // This also opens the log, so that no later read or write needs a new descriptor.
  format_of(writer_);
  writer_.adopt_log();
  // It replaces SQLite's own checkpoints, which overlapping readers can put off for ever.
  const auto note_length = [](void* pages, sqlite3*, const char*, int length) {
    *static_cast<int*>(pages) = length;
    return SQLITE_OK;
  };
  sqlite3_wal_hook(writer_.handle(), note_length, &log_pages_);

  for (std::size_t i = 0; i < reader_count; ++i) {
    Connection& reader = readers_.add(path);
    reader.script(fmt::format("PRAGMA query_only = ON; PRAGMA cache_size = -{}", reader_cache_kib));
    format_of(reader);
  }
}

void Database::bound_log() noexcept {
  if (log_pages_ < held_log_pages_) held_log_pages_ = 0;
  // A backup may read for minutes, and must not make every write wait.
  if (log_pages_ < held_log_pages_ + checkpoint_pages) return;
  held_log_pages_ = checkpoint(SQLITE_CHECKPOINT_RESTART) ? 0 : log_pages_;
  log_pages_ = held_log_pages_;
}

void Database::empty_log() noexcept { checkpoint(SQLITE_CHECKPOINT_TRUNCATE); }

bool Database::checkpoint(int mode) noexcept {
  sqlite3_busy_timeout(writer_.handle(), static_cast<int>(checkpoint_patience.count()));
  const int code = sqlite3_wal_checkpoint_v2(writer_.handle(), nullptr, mode, nullptr, nullptr);
  sqlite3_busy_timeout(writer_.handle(), static_cast<int>(lock_patience.count()));
  return code == SQLITE_OK;
}

}  // namespace goalflow::orchestrator::store
