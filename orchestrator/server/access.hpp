// Who may ask what of the server.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "orchestrator/http/message.hpp"
#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::server {

/// Each role may do all that those before it may.
enum class Role : std::uint8_t { anyone, read, start, deploy };

/// The role as a file of tokens spells it.
std::string_view name_of(Role role);

inline constexpr std::size_t min_token_bytes = 16;

/// Bearer tokens, of which only digests are kept.
class BearerTokens {
 public:
  /// Reads lines of `TOKEN ROLE`, in which a word that begins with `#` starts a comment. Throws InputError,
  /// which quotes nothing of the file.
  explicit BearerTokens(const std::filesystem::path& file);

  /// Takes the same time however much of a token is right.
  std::optional<Role> role_of(std::string_view token) const;

 private:
  using Digest = std::array<unsigned char, 32>;
  struct Entry {
    Digest digest;
    Role role;
  };
  static Digest digest_of(std::string_view token);

  std::vector<Entry> entries_;
};

/// Whether `host`, without brackets, is `localhost` or a loopback address. No name is looked up.
bool is_loopback(const std::string& host);

/// Decides by a request's headers.
struct Access {
  /// Where the server listens.
  http::Url own;
  /// Where others reach it, if that differs.
  std::optional<http::Url> published;
  /// Without them, everybody has every role.
  std::optional<BearerTokens> tokens;

  /// The response that refuses a request which needs `role`; nothing if it may go ahead.
  std::optional<http::Response> refusal(const http::Headers& headers, Role role) const;
};

}  // namespace goalflow::orchestrator::server
