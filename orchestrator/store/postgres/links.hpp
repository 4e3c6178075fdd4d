// Connections that are made when needed and made again when lost: for writing, and a pool for reading.
#pragma once

#include "orchestrator/store/lender.hpp"
#include "orchestrator/store/postgres/database.hpp"

namespace goalflow::orchestrator::store::postgres {

/// Used by one thread at a time.
class Link {
 public:
  /// A sole link is the only one of its role. When it connects, it ends the session that it has abandoned,
  /// which may hold locks.
  enum class Kind : std::uint8_t { sole, pooled };

  Link(Database& database, std::string role, Kind kind)
      : database_{database}, role_{std::move(role)}, kind_{kind} {}

  /// Connects unless it has a connection that seems sound, and returns whether it did. Throws Unreachable.
  bool connect(milliseconds timeout);
  /// As `Connection::run`, after `connect`.
  std::vector<Rows> run(std::span<const Statement> statements, const Patience& patience);
  /// Both, with the database's patience. It fails at once while that is known to be unreachable.
  std::vector<Rows> call(std::span<const Statement> statements);

 private:
  Database& database_;
  std::string role_;
  Kind kind_;
  std::unique_ptr<Connection> connection_;
  /// `Database::outages` when it connected.
  std::uint64_t outages_ = 0;
  bool has_connected_ = false;
};

/// Writes under the lease. Used by one thread at a time.
class Writer {
 public:
  Writer(Database& database, std::string role)
      : database_{database}, link_{database, std::move(role), Link::Kind::sole} {}

  /// The lease's. Throws StoreError if there is none.
  Fence fence() const;
  /// Runs `statements` in one transaction, which fails unless the database confirms the lease `fence`, and
  /// which an eviction must wait for. Returns the rows of each.
  std::vector<Rows> write(Fence fence, Statements statements);
  std::vector<Rows> write(Statements statements) { return write(fence(), std::move(statements)); }
  /// Needs no lease.
  Rows write_unfenced(const Statement& statement);

  const std::string& server_name() const { return database_.name(); }

 private:
  Database& database_;
  Link link_;
};

/// Used from any thread.
class Readers {
 public:
  explicit Readers(Database& database);

  /// Tries once more if the connection is lost, and never throws InDoubt.
  Rows read(const Statement& statement);

 private:
  Lender<Link> links_;
};

}  // namespace goalflow::orchestrator::store::postgres
