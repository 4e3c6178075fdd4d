// Which hosts services may call, and which hosts each secret may go to.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "orchestrator/http/gate.hpp"

namespace goalflow::orchestrator::engine {

/// The names of the secrets that went into a request.
using SecretNames = std::set<std::string>;

/// `*`, a name, `*.suffix`, an address or a CIDR range, each perhaps with `:port`.
class HostPattern {
 public:
  /// Throws InputError.
  explicit HostPattern(std::string_view text);

  /// A name that is yet to be resolved matches if one of its addresses could. A link-local address matches
  /// only a pattern of nothing but link-local addresses.
  bool matches(const http::Destination& destination) const;

 private:
  std::optional<http::AddressRange> range_;
  /// Without a range: `*`, a name, or a suffix that begins with a dot.
  std::string name_;
  std::optional<std::uint16_t> port_;
};

/// A policy that does no I/O. Without patterns, it allows all but link-local addresses.
class AllowList {
 public:
  /// Each of `secrets` is `NAME=PATTERN`, where the name `*` stands for the secrets that have no pattern of
  /// their own. Throws InputError.
  AllowList(const std::vector<std::string>& hosts, const std::vector<std::string>& secrets);

  /// Why a request that holds `secrets` must not go there, or nothing.
  std::optional<std::string> refusal(const http::Destination& destination, const SecretNames& secrets) const;

 private:
  std::vector<HostPattern> hosts_;
  std::map<std::string, std::vector<HostPattern>> secrets_;
};

}  // namespace goalflow::orchestrator::engine
