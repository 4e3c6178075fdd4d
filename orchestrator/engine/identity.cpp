#include "orchestrator/engine/identity.hpp"

#include <fmt/format.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <stdexcept>

namespace goalflow::orchestrator::engine {
namespace {

/// The SHA-256 of the key and a purpose, in hexadecimal. Callers show at most half of it.
std::string derive(const InstanceKey& key, std::string_view purpose) {
  const std::string input = std::string(key.bytes.begin(), key.bytes.end()).append(purpose);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(input.data()), input.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace

InstanceKey InstanceKey::random() {
  InstanceKey key;
  if (RAND_bytes(key.bytes.data(), static_cast<int>(key.bytes.size())) != 1) {
    throw std::runtime_error("the system gives no random numbers");
  }
  return key;
}

std::string InstanceKey::idempotency_key(workflows::WaitId call) const {
  const std::string hex = derive(*this, fmt::format("call {}", call));
  return fmt::format("{}-{}-4{}-8{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 3),
                     hex.substr(15, 3), hex.substr(18, 12));
}

std::string InstanceKey::callback_secret(workflows::WaitId call) const {
  return derive(*this, fmt::format("callback {}", call)).substr(0, 32);
}

std::string InstanceKey::traceparent(workflows::WaitId call, std::uint32_t attempt) const {
  return fmt::format("00-{:.32}-{:.16}-01", derive(*this, "trace"),
                     derive(*this, fmt::format("span {} {}", call, attempt)));
}

}  // namespace goalflow::orchestrator::engine
