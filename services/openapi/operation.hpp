// The steps that turn one operation into a service. Each throws InputError on what it cannot read.
#pragma once

#include <string>

#include "services/openapi/node.hpp"
#include "services/service.hpp"

namespace goalflow::services::openapi {

struct Api {
  Node root;
  /// Swagger 2, not OpenAPI 3.
  bool is_swagger = false;
  References references;
  logic::Diagnostics& diagnostics;

  void warn(const Node& node, std::string message, std::string hint = {}) {
    diagnostics.warning(node.location(), std::move(message), std::move(hint));
  }
};

struct Operation {
  std::string method;
  /// Its key is the path.
  Node path_item;
  Node node;
};

/// The URL that the operation's path is appended to.
Template server_url(const Api& api, const Operation& operation);

/// Gives `service` its parameters, fields and `http` clause.
void read_request(Api& api, const Operation& operation, const Template& server, Service& service);

/// Gives `service` the authentication that the operation asks for. `server` is the base of a relative token
/// URL.
void read_security(Api& api, const Operation& operation, const Template& server, Service& service);

/// Gives `service` what the `x-` extensions say. One that is malformed is reported as an error.
void read_extensions(Api& api, const Operation& operation, Service& service);

/// The operation's responses, each under its status, without those whose `$ref` leads nowhere.
std::vector<Node> responses_of(Api& api, const Operation& operation);

}  // namespace goalflow::services::openapi
