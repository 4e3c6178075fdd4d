#include "orchestrator/http/writer.hpp"

#include <fmt/chrono.h>

#include <boost/beast/http/status.hpp>
#include <ctime>

#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::http {
namespace {

constexpr std::size_t usual_head_bytes = 512;

void add_header(std::string& bytes, std::string_view name, std::string_view value) {
  bytes.append(name).append(": ").append(value).append("\r\n");
}

/// Adds all but those that frame the message.
void add_headers(std::string& bytes, const Headers& headers) {
  for (const Header& header : headers) {
    const auto is = [&](std::string_view name) { return equals_ignoring_case(header.name, name); };
    if (is("Content-Length") || is("Transfer-Encoding") || is("Connection") || is("Host")) continue;
    add_header(bytes, header.name, header.value);
  }
}

const std::string& date_now() {
  thread_local std::time_t second = 0;
  thread_local std::string text;
  if (const std::time_t now = std::time(nullptr); now != second) {
    second = now;
    text = fmt::format("{:%a, %d %b %Y %H:%M:%S} GMT", fmt::gmtime(now));
  }
  return text;
}

std::string response_head(int status, const Headers& headers) {
  std::string bytes = fmt::format("HTTP/1.1 {} {}\r\n", status, reason_phrase(status));
  add_headers(bytes, headers);
  if (!find_header(headers, "Date")) add_header(bytes, "Date", date_now());
  return bytes;
}

}  // namespace

std::optional<std::string> header_fault(const Headers& headers) {
  for (const Header& header : headers) {
    if (!services::is_token(header.name))
      return "a header's name is empty or has a character that names cannot have";
    if (services::has_control_character(header.value)) {
      return fmt::format("the header {} holds a line break or another control character", header.name);
    }
  }
  return std::nullopt;
}

std::string write_request(const Request& request, const Url& url, const std::optional<Url>& proxy) {
  const bool proxy_reads_it = proxy && !url.secure;
  std::string bytes;
  bytes.reserve(usual_head_bytes + request.body.size());
  bytes.append(request.method).append(" ");
  if (proxy_reads_it) bytes.append(url.origin());
  bytes.append(url.target).append(" HTTP/1.1\r\n");
  add_header(bytes, "Host", find_header(request.headers, "Host").value_or(url.authority()));
  add_headers(bytes, request.headers);

  const auto add_default = [&](std::string_view name, std::string_view value) {
    if (!value.empty() && !find_header(request.headers, name)) add_header(bytes, name, value);
  };
  add_default("Authorization", url.credentials);
  if (proxy_reads_it) add_default("Proxy-Authorization", proxy->credentials);
  add_default("User-Agent", "goalflow");
  add_default("Accept", "*/*");
  add_default("Accept-Encoding", "gzip, deflate");
  if (!request.body.empty() || request.method == "POST" || request.method == "PUT" ||
      request.method == "PATCH") {
    add_header(bytes, "Content-Length", std::to_string(request.body.size()));
  }
  bytes.append("\r\n").append(request.body);
  return bytes;
}

std::string write_connect(const Url& url, const Url& proxy) {
  std::string bytes = fmt::format("CONNECT {0} HTTP/1.1\r\nHost: {0}\r\n", host_and_port(url.host, url.port));
  if (!proxy.credentials.empty()) add_header(bytes, "Proxy-Authorization", proxy.credentials);
  return bytes + "\r\n";
}

std::string write_response(const Response& response, std::string_view method, bool keep_alive) {
  std::string bytes = response_head(response.status, response.headers);
  bytes.reserve(usual_head_bytes + response.body.size());
  const bool has_body = response.status >= 200 && response.status != 204 && response.status != 304;
  if (has_body) add_header(bytes, "Content-Length", std::to_string(response.body.size()));
  if (!keep_alive) add_header(bytes, "Connection", "close");
  bytes.append("\r\n");
  if (has_body && method != "HEAD") bytes.append(response.body);
  return bytes;
}

std::string write_stream_head(int status, const Headers& headers, bool chunked) {
  std::string bytes = response_head(status, headers);
  if (chunked) add_header(bytes, "Transfer-Encoding", "chunked");
  add_header(bytes, "Connection", "close");
  return bytes + "\r\n";
}

std::string_view reason_phrase(int status) {
  namespace beast = boost::beast::http;
  const beast::status known = beast::int_to_status(static_cast<unsigned>(status));
  return known == beast::status::unknown ? "Status" : beast::obsolete_reason(known);
}

}  // namespace goalflow::orchestrator::http
