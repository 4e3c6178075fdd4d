#include "services/openapi/reader.hpp"

#include <fmt/core.h>

#include <map>

#include "logic/text/unicode.hpp"
#include "services/openapi/names.hpp"
#include "services/openapi/operation.hpp"

namespace goalflow::services {
namespace openapi {
namespace {

using logic::abbreviate;

/// Runs `step`, and makes a warning of what it cannot read.
void or_skip(Api& api, const std::string& what, const auto& step) {
  try {
    step();
  } catch (const logic::InputError& error) {
    const logic::Diagnostic& cause = error.diagnostic();
    api.diagnostics.warning(cause.location, fmt::format("{} is skipped: {}", what, cause.message),
                            cause.hint);
  }
}

void add_operations(const Node& path_item, std::vector<Operation>& operations) {
  static const std::map<std::string, std::string> methods{
      {"get", "GET"},   {"put", "PUT"},     {"post", "POST"},   {"delete", "DELETE"}, {"options", "OPTIONS"},
      {"head", "HEAD"}, {"patch", "PATCH"}, {"trace", "TRACE"}, {"query", "QUERY"}};
  if (!path_item.key.starts_with('/')) path_item.fail("a path must start with '/'");
  for (const Node& member : path_item.members()) {
    if (const auto method = methods.find(logic::ascii_lower(member.key)); method != methods.end()) {
      operations.push_back({method->second, path_item, member});
    } else if (member.key == "additionalOperations") {
      for (const Node& other : member.members()) operations.push_back({other.key, path_item, other});
    }
  }
}

std::vector<Operation> operations_of(Api& api) {
  std::vector<Operation> operations;
  for (const Node& path : api.root["paths"].members()) {
    if (path.key.starts_with("x-")) continue;
    or_skip(api, "the path " + abbreviate(path.key),
            [&] { add_operations(api.references.follow(path), operations); });
  }
  // The standard has no place for a reference here, but documents that are split into files use one.
  std::erase_if(operations, [&](Operation& operation) {
    bool found = false;
    or_skip(api, operation.method + " " + abbreviate(operation.path_item.key), [&] {
      operation.node = api.references.follow(operation.node);
      found = true;
    });
    return !found;
  });
  return operations;
}

/// Every `operationId` is claimed before any name is derived, so a derived name never displaces one.
std::vector<std::string> names_of(Api& api, const std::vector<Operation>& operations) {
  std::unordered_set<std::string> taken;
  std::vector<std::string> names;
  for (const Operation& operation : operations) {
    const Node id = operation.node["operationId"];
    const std::string name =
        id.value.arity() == 0 ? logic::normalize(id.value.is_number() ? id.text() : id.value.text()) : "";
    names.push_back(!name.empty() && taken.insert(name).second ? name : "");
  }
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (!names[i].empty()) continue;
    names[i] = claim(taken, operation_name(operations[i].method, operations[i].path_item.key));
    if (const Node id = operations[i].node["operationId"]) {
      api.warn(id, fmt::format("this operationId is repeated or is no name, so the operation is called {}",
                               abbreviate(names[i])));
    }
  }
  return names;
}

Service read_operation(Api& api, const Operation& operation, const std::string& name,
                       const std::optional<Template>& base_url) {
  if (!operation.node.value.is(logic::Kind::object)) {
    operation.node.fail(fmt::format("'{}' must be an object", abbreviate(operation.node.key)));
  }
  Service service{.name = name, .location = operation.node.location()};
  Template server = base_url ? *base_url : server_url(api, operation);
  while (server.ends_with('/')) server.pop_back();
  read_request(api, operation, server, service);
  read_security(api, operation, server, service);
  read_extensions(api, operation, service);
  if (const Node callbacks = operation.node["callbacks"])
    api.warn(callbacks, "callbacks are skipped: the API calls them");
  return service;
}

std::vector<Service> read_api(Api& api, const std::optional<Template>& base_url) {
  const Node version = api.root[api.is_swagger ? "swagger" : "openapi"];
  const std::string major = version.text().substr(0, version.text().find('.'));
  if (major != (api.is_swagger ? "2" : "3")) {
    version.fail("this is not Swagger 2 or OpenAPI 3",
                 R"(such a document has 'swagger: "2.0"' or 'openapi: 3.x.y')");
  }
  if (const Node webhooks = api.root["webhooks"])
    api.warn(webhooks, "webhooks are skipped: the API calls them");

  const std::vector<Operation> operations = operations_of(api);
  const std::vector<std::string> names = names_of(api, operations);
  if (operations.empty()) api.warn(api.root["paths"], "this document has no operation");
  std::vector<Service> services;
  for (std::size_t i = 0; i < operations.size(); ++i) {
    or_skip(api, "the operation " + abbreviate(names[i]),
            [&] { services.push_back(read_operation(api, operations[i], names[i], base_url)); });
  }
  return services;
}

}  // namespace

std::vector<Node> responses_of(Api& api, const Operation& operation) {
  std::vector<Node> responses;
  for (const Node& response : operation.node["responses"].members()) {
    if (response.key.starts_with("x-")) continue;
    or_skip(api, "the response " + abbreviate(response.key),
            [&] { responses.push_back(api.references.follow(response)); });
  }
  return responses;
}

}  // namespace openapi

bool is_openapi(const Document& document) {
  return document.root().find("swagger") != nullptr || document.root().find("openapi") != nullptr;
}

std::vector<Service> read_openapi(const Document& document, const std::filesystem::path& file,
                                  const std::optional<Template>& base_url, logic::Diagnostics& diagnostics) {
  const openapi::File main{file, document};
  openapi::Api api{{&main, "", document.root()}, document.root().find("openapi") == nullptr, {}, diagnostics};
  try {
    return openapi::read_api(api, base_url);
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
    return {};
  }
}

}  // namespace goalflow::services
