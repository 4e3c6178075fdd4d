#include "orchestrator/engine/allow_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "logic/text/diagnostic.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::engine {
namespace {

using http::Address;
using http::AddressRange;
using http::Destination;

constexpr std::string_view word_characters = "abcdefghijklmnopqrstuvwxyz0123456789_";

/// Takes an address or a range.
bool is_link_local(const auto& addresses) {
  // The last two are 169.254.0.0/16 again, in the IPv4-compatible form and behind NAT64.
  static const std::array ranges = {*AddressRange::parse("169.254.0.0/16"), *AddressRange::parse("fe80::/10"),
                                    *AddressRange::parse("::169.254.0.0/112"),
                                    *AddressRange::parse("64:ff9b::169.254.0.0/112")};
  return std::ranges::any_of(ranges, [&](const AddressRange& range) { return range.contains(addresses); });
}

std::string_view without_root(std::string_view name) {
  return name.ends_with('.') ? name.substr(0, name.size() - 1) : name;
}

/// Whether `name` is labels between dots, and no mistyped address.
bool is_name(std::string_view name) {
  const std::string_view last_label = name.substr(name.rfind('.') + 1);
  return name.find_first_not_of(std::string(word_characters) + ".-") == std::string_view::npos &&
         !name.starts_with('.') && !name.contains("..") && !Address::of_host(name) &&
         last_label.find_first_not_of("0123456789") != std::string_view::npos;
}

logic::InputError bad_pattern(std::string_view text, std::string_view cause) {
  return logic::InputError(
      {}, fmt::format("'{}' is not a pattern of hosts: {}", logic::abbreviate(text), cause),
      "for example api.example.com, *.example.com:443, 192.0.2.7, 192.0.2.0/24 or [2001:db8::/32]:443");
}

bool any_matches(const std::vector<HostPattern>& patterns, const Destination& destination) {
  return std::ranges::any_of(patterns, [&](const HostPattern& each) { return each.matches(destination); });
}

std::string describe(const Destination& destination) {
  std::string text = http::host_and_port(destination.host, destination.port);
  if (!destination.address || destination.address->to_text() == destination.host) return text;
  return fmt::format("{} ({})", text, destination.address->to_text());
}

}  // namespace

HostPattern::HostPattern(std::string_view text) {
  if (text.contains("://")) throw bad_pattern(text, "it is a URL");
  std::string_view host = text;
  const std::size_t colon = host.rfind(':');
  if (colon != std::string_view::npos && (host.find(':') == colon || host[colon - 1] == ']')) {
    const auto [end, error] = std::from_chars(host.begin() + colon + 1, host.end(), port_.emplace());
    if (error != std::errc() || end != host.end() || *port_ == 0) {
      throw bad_pattern(text, "its port is not between 1 and 65535");
    }
    host = host.substr(0, colon);
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  range_ = AddressRange::parse(bracketed ? host.substr(1, host.size() - 2) : host);
  if (range_) return;
  name_ = logic::ascii_lower(without_root(host));
  const bool is_suffix = name_.starts_with("*.");
  if (host != "*" && !is_name(std::string_view(name_).substr(is_suffix ? 2 : 0))) {
    throw bad_pattern(text, "it is no name, address or range");
  }
  if (is_suffix) name_.erase(0, 1);
}

bool HostPattern::matches(const Destination& destination) const {
  if (port_ && *port_ != destination.port) return false;
  const std::optional<Address>& address = destination.address;
  if (address && is_link_local(*address) && !(range_ && is_link_local(*range_))) return false;
  if (range_) return address ? range_->contains(*address) : !destination.through_proxy;
  const std::string_view name = without_root(destination.host);
  return name_ == "*" || name == name_ || (name_.starts_with('.') && name.ends_with(name_));
}

AllowList::AllowList(const std::vector<std::string>& hosts, const std::vector<std::string>& secrets)
    : hosts_(hosts.begin(), hosts.end()) {
  if (hosts_.empty()) hosts_.emplace_back("*");
  for (const std::string& entry : secrets) {
    const std::size_t equals = entry.find('=');
    const std::string name = entry.substr(0, equals);
    const bool is_word =
        !name.empty() && logic::ascii_lower(name).find_first_not_of(word_characters) == std::string::npos;
    if (equals == std::string::npos || !(is_word || name == "*")) {
      throw logic::InputError({}, "--allow-secret takes NAME=PATTERN, with the NAME of a ${secret.NAME}",
                              "for example --allow-secret API_KEY=api.example.com:443");
    }
    secrets_[name].emplace_back(std::string_view(entry).substr(equals + 1));
  }
}

std::optional<std::string> AllowList::refusal(const Destination& destination,
                                              const SecretNames& secrets) const {
  if (!any_matches(hosts_, destination)) {
    const bool link_local = destination.address && is_link_local(*destination.address);
    return fmt::format("{} is {} (see --allow-host)", describe(destination),
                       link_local ? "a link-local address, which is not allowed" : "not an allowed host");
  }
  for (const std::string& name : secrets) {
    auto entry = secrets_.find(name);
    if (entry == secrets_.end()) entry = secrets_.find("*");
    if (entry != secrets_.end() && !any_matches(entry->second, destination)) {
      return fmt::format("the secret {} is not allowed to go to {} (see --allow-secret)", name,
                         describe(destination));
    }
  }
  return std::nullopt;
}

}  // namespace goalflow::orchestrator::engine
