// The routes that serve the console's files. They hold no data, and so need no token.
#include <fmt/core.h>

#include <algorithm>

#include "orchestrator/server/assets.hpp"
#include "orchestrator/server/exchange.hpp"

namespace goalflow::orchestrator::server {
namespace {

constexpr std::string_view content_policy =
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'";

std::string media_type_of(std::string_view file) {
  if (file.ends_with(".html")) return "text/html; charset=utf-8";
  if (file.ends_with(".js") || file.ends_with(".mjs")) return "text/javascript; charset=utf-8";
  if (file.ends_with(".css")) return "text/css; charset=utf-8";
  if (file.ends_with(".json")) return "application/json";
  if (file.ends_with(".svg")) return "image/svg+xml";
  if (file.ends_with(".png")) return "image/png";
  return "application/octet-stream";
}

/// Whether `Accept` names the media type, and does not give it the quality 0.
bool asks_for(const http::Headers& headers, std::string_view type) {
  const auto is_refusal = [](std::string_view parameter) {
    return parameter.starts_with("q=") && parameter.find_first_not_of("0.", 2) == std::string_view::npos;
  };
  return std::ranges::any_of(http::header_items(headers, "Accept"), [&](const std::string& item) {
    const std::vector<std::string> parts = http::list_items(item, ";");
    return !parts.empty() && parts.front() == type && std::ranges::none_of(parts, is_refusal);
  });
}

void send_asset(Exchange& exchange, const std::string& file) {
  const std::string_view bytes = asset(file);
  if (bytes.empty()) throw Refusal(fmt::format("the console has no file {}", in_quotes(file)), 404);
  exchange.send({200,
                 {{"Content-Type", media_type_of(file)},
                  {"Content-Security-Policy", std::string(content_policy)},
                  {"X-Content-Type-Options", "nosniff"},
                  {"Cache-Control", "no-cache"},
                  {"Vary", "Accept"}},
                 std::string(bytes)});
}

}  // namespace

void get_root(const SharedExchange& exchange) {
  const http::Headers& headers = exchange->headers();
  if (!asks_for(headers, "application/json") || asks_for(headers, "text/html")) {
    return send_asset(*exchange, "index.html");
  }
  const std::optional<http::Response> refusal = exchange->api().access.refusal(headers, Role::read);
  refusal ? exchange->send(*refusal) : get_index(exchange);
}

void get_asset(const SharedExchange& exchange) { send_asset(*exchange, exchange->arguments().text("file")); }

}  // namespace goalflow::orchestrator::server
