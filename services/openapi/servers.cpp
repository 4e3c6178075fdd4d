// Where an operation is served.
#include <algorithm>

#include "services/openapi/operation.hpp"
#include "services/template.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services::openapi {
namespace {

constexpr auto npos = std::string::npos;

std::string as_path(std::string_view relative) {
  if (relative == "." || relative.starts_with("./")) relative.remove_prefix(1);
  return (relative.starts_with('/') ? "" : "/") + std::string(relative);
}

/// The setting `BASE_URL`, followed by the path of `url`.
Template under_setting(std::string_view url) {
  if (const std::size_t slashes = url.find("//"); slashes != npos) {
    url.remove_prefix(std::min(url.find('/', slashes + 2), url.size()));
  }
  return "${BASE_URL}" + escape_template(as_path(url));
}

bool is_usable(const std::string& url) { return !url.contains('{') && is_http_url(url); }

Template swagger_server(const Node& root, const Node& operation) {
  const std::vector<Node> schemes = (operation["schemes"] ? operation : root)["schemes"].items();
  const auto offers = [&](std::string_view scheme) {
    return std::ranges::any_of(schemes, [&](const Node& node) { return node.text() == scheme; });
  };
  const std::string url = (offers("http") && !offers("https") ? "http://" : "https://") +
                          root["host"].text() + as_path(root["basePath"].text());
  return is_usable(url) ? url : under_setting(url);
}

/// The server's URL with the default of each variable that has one.
std::string with_defaults(const Node& server) {
  const std::string written = server["url"].text();
  std::string url;
  for (std::size_t i = 0; i < written.size(); ++i) {
    const std::size_t close = written[i] == '{' ? written.find('}', i) : npos;
    const Node value =
        close == npos ? Node{} : server["variables"][written.substr(i + 1, close - i - 1)]["default"];
    if (value) {
      url += value.text();
      i = close;
    } else {
      url += written[i];
    }
  }
  return url.starts_with("//") ? "https:" + url : url;
}

}  // namespace

Template server_url(const Api& api, const Operation& operation) {
  if (api.is_swagger) return swagger_server(api.root, operation.node);
  for (const Node* owner : {&operation.node, &operation.path_item, &api.root}) {
    const std::vector<Node> servers = (*owner)["servers"].items();
    for (const Node& server : servers) {
      if (std::string url = with_defaults(server); is_usable(url)) return url;
    }
    if (servers.empty()) continue;
    // A leading variable with no default stands for the origin.
    const std::string url = with_defaults(servers.front());
    return under_setting(url.starts_with('{') && !url.contains("//") ? "//" + url : url);
  }
  return under_setting("");
}

}  // namespace goalflow::services::openapi
