// What can be known to be missing before a live run sends anything.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "orchestrator/engine/live.hpp"
#include "services/request.hpp"

namespace goalflow::orchestrator::engine {
namespace {

using services::Service;
using Part = services::TemplatePart;

const services::Template* address_of(const Service& service) {
  if (const auto* protocol = std::get_if<services::GoalProtocol>(&service.grounding)) return &protocol->url;
  if (const auto* rest = std::get_if<services::Http>(&service.grounding)) return &rest->url;
  return nullptr;
}

/// The setting that `address` begins with, or else all of it.
std::string base_of(const services::Template& address) {
  return address.starts_with("${") ? address.substr(0, address.find('}')) : address;
}

/// Checks an address whose host is known before the run. `reported` holds the beginnings of those found
/// faulty, so that one wrong setting is one error.
void check_address(const Service& service, const services::Template& address, const SettingSources& sources,
                   std::set<std::string>& reported, logic::Diagnostics& diagnostics) {
  std::string known;
  for (const Part& part : services::parse_template(address, service.location)) {
    if (part.kind == Part::Kind::value || part.kind == Part::Kind::secret) {
      const bool lacks_scheme = !known.contains("://") && known.contains('/');
      if (lacks_scheme) break;
      return;
    }
    const std::optional<std::string> text =
        part.kind == Part::Kind::text ? part.text : sources.setting(part.text);
    if (!text) return;
    known += *text;
    const std::size_t scheme_end = known.find("://");
    if (scheme_end != std::string::npos && known.find_first_of("/?", scheme_end + 3) != std::string::npos)
      break;
  }
  if (const auto url = http::parse_url(known); !url && reported.insert(base_of(address)).second) {
    diagnostics.error(
        service.location,
        fmt::format("the address of service '{}' cannot be used: {}", service.name, url.error()),
        fmt::format("it is \"{}\", with its settings filled in", logic::abbreviate(address)));
  }
}

void check_setting(const Service& service, const std::string& name, const SettingSources& sources,
                   logic::Diagnostics& diagnostics) {
  if (sources.setting(name)) return;
  diagnostics.error(service.location,
                    fmt::format("service '{}' needs ${{{}}}, which is not set", service.name, name),
                    fmt::format("give --set {0}=VALUE, or set GOALFLOW_VAR_{0}", name));
}

void check_secret(const Service& service, const std::string& name, const SettingSources& sources,
                  logic::Diagnostics& diagnostics) {
  try {
    if (sources.secret(name)) return;
    diagnostics.warning(
        service.location,
        fmt::format("service '{}' needs ${{secret.{}}}, which is not set", service.name, name),
        fmt::format("set GOALFLOW_SECRET_{0}, or put a file {0} in the secrets folder", name));
  } catch (const logic::ValueError& error) {
    diagnostics.error(service.location, error.what());
  }
}

/// Basic authentication is left out, with its password, while its optional user is not set.
bool is_unused_password(const Service& service, const Part& part, const SettingSources& sources) {
  const auto* basic = std::get_if<services::BasicAuth>(&service.auth);
  if (basic == nullptr || basic->password != services::to_template({part})) return false;
  try {
    return std::ranges::any_of(services::parse_template(basic->user, service.location),
                               [&](const Part& user) { return user.optional && !sources.secret(user.text); });
  } catch (const logic::ValueError&) {
    return false;  // It is set, though it cannot be read.
  }
}

}  // namespace

void check_live(const services::Catalog& catalog, const LiveOptions& options,
                logic::Diagnostics& diagnostics) {
  const SettingSources& sources = options.sources;
  std::error_code ignored;
  if (!sources.secrets_folder.empty() && !std::filesystem::is_directory(sources.secrets_folder, ignored)) {
    diagnostics.error({}, fmt::format("there is no secrets folder {}", sources.secrets_folder.string()));
  }
  std::set<std::pair<Part::Kind, std::string>> checked;
  std::set<std::string> faulty_bases;
  for (const Service& service : catalog.services()) {
    const services::Template* address = address_of(service);
    if (address == nullptr) {
      diagnostics.error(
          service.location,
          fmt::format("service '{}' has no address, so it can be simulated but not run", service.name),
          "give it an 'at' or an 'http' clause");
      continue;
    }
    check_address(service, *address, sources, faulty_bases, diagnostics);
    for (const Part& part : services::placeholders_of(service)) {
      if (part.optional || is_unused_password(service, part, sources)) continue;
      if (!checked.emplace(part.kind, part.text).second) continue;
      if (part.kind == Part::Kind::setting) check_setting(service, part.text, sources, diagnostics);
      if (part.kind == Part::Kind::secret) check_secret(service, part.text, sources, diagnostics);
    }
  }
}

}  // namespace goalflow::orchestrator::engine
