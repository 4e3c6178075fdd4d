// Access tokens by the OAuth 2 client credentials grant (RFC 6749, section 4.4).
#pragma once

#include <chrono>
#include <compare>
#include <expected>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "orchestrator/engine/allow_list.hpp"
#include "orchestrator/engine/redactor.hpp"
#include "orchestrator/http/client.hpp"

namespace goalflow::orchestrator::engine {

/// A token is renewed this long before it expires, or after nine tenths of its life if that is later.
inline constexpr std::chrono::seconds token_renewal_margin{30};

/// Past so many grants, the token that was used longest ago is dropped.
inline constexpr std::size_t max_kept_tokens = 1024;
/// A longer token is refused.
inline constexpr std::size_t max_token_bytes = std::size_t{64} << 10;

/// What a token is asked for with.
struct Grant {
  std::string token_url;
  std::string client_id;
  std::string client_secret;
  std::string scope;
  SecretNames secret_names;

  auto operator<=>(const Grant&) const = default;
};

/// Fetches tokens and keeps them while they last. Calls that need the same token share one request for it.
class Tokens {
 public:
  /// A token, or why there is none.
  using Token = std::expected<std::string, http::Failure>;
  using Done = std::move_only_function<void(Token)>;

  /// Tells `redactor` of every credential.
  Tokens(http::Client& client, Redactor& redactor) : client_(client), redactor_(redactor) {}

  /// Calls `done` once: at once if a token is at hand.
  void get(const Grant& grant, http::CallOptions options, Done done);

  /// Forgets `token`, unless a newer one has replaced it.
  void discard(const Grant& grant, const std::string& token);

 private:
  struct Entry {
    std::string token;
    http::Clock::time_point renew_at;
    http::Clock::time_point used_at;
    std::vector<Done> waiting;
    /// The server has taken the client's credentials in the body, having refused them in a header.
    bool credentials_in_body = false;
  };
  using Slot = std::map<Grant, Entry>::iterator;

  void make_room();
  void fetch(Slot slot, const http::CallOptions& options, bool credentials_in_body);
  Token accept(Entry& entry, const http::Result& result, http::Clock::time_point asked_at);

  http::Client& client_;
  Redactor& redactor_;
  std::map<Grant, Entry> entries_;
};

}  // namespace goalflow::orchestrator::engine
