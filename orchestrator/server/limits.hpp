// The limits of the API. docs/api.md states each.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace goalflow::orchestrator::server {

inline constexpr std::size_t max_head_bytes = std::size_t{32} << 10;
inline constexpr std::size_t max_body_bytes = std::size_t{1} << 20;
/// The body of a deployment or of a service.
inline constexpr std::size_t max_program_bytes = std::size_t{16} << 20;

/// A body's weight estimates the memory that it takes once parsed: so much for each byte, and for each comma,
/// colon and opening bracket.
inline constexpr std::size_t byte_weight = 4;
inline constexpr std::size_t value_weight = 128;
/// A heavier body is large: it is parsed on another thread, and counts towards `max_handled_weight`.
inline constexpr std::size_t small_body_weight = std::size_t{64} << 10;
/// Of all large bodies, from their arrival until the engine has answered. None counts for more than half.
inline constexpr std::size_t max_handled_weight = std::size_t{256} << 20;

/// A name or id in a path, and an idempotency key.
inline constexpr std::size_t max_name_bytes = 255;
inline constexpr std::size_t default_page_size = 100;
inline constexpr std::size_t max_page_size = 1000;

inline constexpr std::chrono::milliseconds max_wait = std::chrono::hours(1);
/// The engine is asked to wait no longer at a time, so that a client that has gone is soon forgotten.
inline constexpr std::chrono::milliseconds wait_slice = std::chrono::seconds(10);

inline constexpr std::size_t max_connections = 4096;

/// How many clients are served at once. Those that stay long leave room for the others.
struct Capacity {
  std::size_t connections = max_connections;

  /// With the spares, this leaves over half of the open files to calls and to the store.
  static Capacity for_open_files(std::size_t limit) { return {std::min(max_connections, limit / 5 * 2)}; }

  /// A request counts until it is answered, even if its client has gone.
  std::size_t requests() const { return connections * 2; }
  std::size_t waiters() const { return connections * 3 / 4; }
  std::size_t streams() const { return connections / 10; }
  /// Clients past `connections` that are accepted to be told so.
  std::size_t spares() const { return connections / 10; }
};

}  // namespace goalflow::orchestrator::server
