#include "orchestrator/http/resolver.hpp"

#include <netdb.h>
#include <netinet/in.h>

#include <cstring>
#include <utility>

namespace goalflow::orchestrator::http {
namespace {

std::vector<Address> look_up(const std::string& name) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(name.c_str(), nullptr, &hints, &found) != 0) return {};
  std::vector<Address> addresses;
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    if (entry->ai_family == AF_INET) {
      addresses.push_back(Address::of_ipv4(&reinterpret_cast<const sockaddr_in*>(entry->ai_addr)->sin_addr));
    } else if (entry->ai_family == AF_INET6) {
      const auto* ipv6 = reinterpret_cast<const sockaddr_in6*>(entry->ai_addr);
      addresses.push_back({.scope = ipv6->sin6_scope_id});
      std::memcpy(addresses.back().bytes.data(), &ipv6->sin6_addr, sizeof(in6_addr));
    }
  }
  freeaddrinfo(found);
  return addresses;
}

}  // namespace

void Resolver::resolve(const std::string& name, std::weak_ptr<Done> done) {
  auto& waiting = (*askers_)[name];
  waiting.push_back(std::move(done));
  if (waiting.size() > 1) return;
  workers_.run([this, name] {
    loop_.post([name, addresses = look_up(name), alive = std::weak_ptr(askers_)] {
      const auto askers = alive.lock();
      if (!askers) return;
      const auto entry = askers->extract(name);
      for (const std::weak_ptr<Done>& asker : entry.mapped()) {
        if (const auto tell = asker.lock()) (*tell)(addresses);
      }
    });
  });
}

}  // namespace goalflow::orchestrator::http
