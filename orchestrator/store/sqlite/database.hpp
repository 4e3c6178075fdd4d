// An open store file: one connection that writes, and a few that read beside it.
#pragma once

#include "orchestrator/store/lender.hpp"
#include "orchestrator/store/sqlite/claim.hpp"
#include "orchestrator/store/sqlite/connection.hpp"

namespace goalflow::orchestrator::store {

class Database {
 public:
  /// As `open_sqlite`.
  explicit Database(const std::filesystem::path& path);

  /// Runs `work` on the writing connection in one transaction, and returns its result once that is on disk.
  template <typename Work>
  auto write(Work work) {
    try {
      Transaction transaction{writer_, Transaction::Kind::write};
      auto result = work(writer_);
      transaction.commit();
      bound_log();
      return result;
    } catch (const StoreError&) {
      empty_log();
      throw;
    }
  }

  /// Runs `work` on a connection that sees one committed state, and returns its result.
  template <typename Work>
  auto read(Work work) {
    const auto reader = readers_.borrow();
    Transaction transaction{*reader, Transaction::Kind::read};
    auto result = work(*reader);
    transaction.commit();
    return result;
  }

 private:
  /// Folds a long log into the file, so that the next write starts it afresh.
  void bound_log() noexcept;
  /// Tries to cut off what a failed write left in the log: if only its sync failed, recovery would apply it.
  void empty_log() noexcept;
  /// Returns whether it finished. It waits only briefly for readers.
  bool checkpoint(int mode) noexcept;

  Claim claim_;
  Connection writer_;
  int log_pages_ = 0;
  /// The length of the log when a reader last kept it from being folded.
  int held_log_pages_ = 0;
  Lender<Connection> readers_;
};

}  // namespace goalflow::orchestrator::store
