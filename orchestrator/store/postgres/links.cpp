#include "orchestrator/store/postgres/links.hpp"

#include "orchestrator/store/postgres/schema.hpp"

namespace goalflow::orchestrator::store::postgres {
namespace {

constexpr std::size_t reader_count = 4;
constexpr std::string_view read_only_code = "25006";

constexpr const char* end_predecessors = R"(
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE application_name = current_setting('application_name') AND pid <> pg_backend_pid()
  AND datname = current_database() AND usename = current_user
  AND backend_start < (SELECT backend_start FROM pg_stat_activity WHERE pid = pg_backend_pid()))";

}  // namespace

bool Link::connect(milliseconds timeout) {
  if (connection_ && outages_ == database_.outages() && connection_->is_open()) return false;
  connection_.reset();
  outages_ = database_.outages();
  std::unique_ptr<Connection> fresh = database_.connect(role_, up_to(timeout));
  try {
    if (std::exchange(has_connected_, true) && kind_ == Kind::sole)
      fresh->script(end_predecessors, up_to(timeout));
  } catch (const InDoubt& error) {
    throw Unreachable(error.what());
  } catch (const Rejected&) {  // NOLINT(bugprone-empty-catch): TCP's keepalive then ends them.
  }
  connection_ = std::move(fresh);
  return true;
}

std::vector<Rows> Link::run(std::span<const Statement> statements, const Patience& patience) {
  if (!connection_) throw StoreError("the connection to the database was closed");
  try {
    std::vector<Rows> results = connection_->run(statements, patience);
    if (connection_->is_bloated()) connection_.reset();
    return results;
  } catch (const Rejected& error) {
    // Another host may be the primary now.
    if (error.code == read_only_code) connection_.reset();
    throw;
  } catch (...) {
    connection_.reset();
    throw;
  }
}

std::vector<Rows> Link::call(std::span<const Statement> statements) {
  database_.require_reachable();
  connect(database_.short_timeout());
  return run(statements, database_.patience());
}

Fence Writer::fence() const {
  const Fence held = database_.lease().held();
  if (held == 0) throw StoreError("this server has no lease");
  return held;
}

std::vector<Rows> Writer::write(Fence fence, Statements statements) {
  statements.emplace(statements.begin(), "SELECT goalflow.hold_lease($1, $2, $3)", fence,
                     Value::text(database_.name()), migrations().size());
  const Lease::Moment end = database_.lease().end();
  try {
    std::vector<Rows> results = link_.call(statements);
    results.erase(results.begin());
    return results;
  } catch (const Rejected& error) {
    if (error.code == no_lease_code || error.code == other_format_code) database_.lease().revoke(end);
    throw;
  }
}

Rows Writer::write_unfenced(const Statement& statement) {
  return std::move(link_.call({&statement, 1}).front());
}

Readers::Readers(Database& database) {
  for (std::size_t i = 0; i < reader_count; ++i) links_.add(database, "reader", Link::Kind::pooled);
}

Rows Readers::read(const Statement& statement) {
  const auto link = links_.borrow();
  for (bool is_retry = false;; is_retry = true) {
    try {
      return std::move(link->call({&statement, 1}).front());
    } catch (const InDoubt& error) {
      if (is_retry) throw StoreError(error.what());
    }
  }
}

}  // namespace goalflow::orchestrator::store::postgres
