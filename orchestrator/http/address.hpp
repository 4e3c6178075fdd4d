// IP addresses and ranges of them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace goalflow::orchestrator::http {

/// An IPv6 address, or an IPv4 one in its mapped form, `::ffff:a.b.c.d`. So both spellings are one address.
struct Address {
  std::array<unsigned char, 16> bytes{};
  /// The interface of an IPv6 address that needs one.
  std::uint32_t scope = 0;

  /// Reads the standard notations only, without brackets.
  static std::optional<Address> parse(std::string_view text);
  /// Also reads what resolvers take for an IPv4 address, such as `127.1`, `0x7f.0.0.1` and `2130706433`.
  static std::optional<Address> of_host(std::string_view host);
  /// From four bytes in network order.
  static Address of_ipv4(const void* bytes);

  bool is_ipv4() const;
  std::string to_text() const;
};

/// The addresses that begin as `first` does.
struct AddressRange {
  Address first;
  /// Of the 128 bits.
  std::size_t bits = 0;

  /// Reads an address, with or without `/bits`.
  static std::optional<AddressRange> parse(std::string_view text);

  bool contains(const Address& address) const;
  bool contains(const AddressRange& range) const { return range.bits >= bits && contains(range.first); }
};

}  // namespace goalflow::orchestrator::http
