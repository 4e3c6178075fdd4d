#include "orchestrator/cli/remote.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "orchestrator/cli/summary.hpp"
#include "orchestrator/engine/sender.hpp"
#include "services/json.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;

constexpr std::string_view default_server = "http://127.0.0.1:8470";
constexpr std::chrono::minutes request_timeout{2};
constexpr std::size_t max_response_bytes = std::size_t{1} << 30;
constexpr std::size_t max_detail_bytes = 4000;
constexpr std::array statuses_of_bad_input = {400, 404, 409, 413, 422};

std::string server_of(const ClientOptions& options) {
  std::string url = http::process_environment("GOALFLOW_SERVER").value_or("");
  url = options.server.value_or(url.empty() ? std::string(default_server) : url);
  url.erase(url.find_last_not_of('/') + 1);
  return url;
}

std::string origin_of(const std::string& server) {
  const auto url = http::parse_url(server);
  if (url && server.find_first_of("?#") == std::string::npos) return url->origin();
  throw logic::InputError({}, "the server's URL cannot be used: " + (url ? "it has a query" : url.error()),
                          fmt::format("for example --server {}", default_server));
}

std::string text_of_secret_file(const std::string& file) {
  try {
    return logic::Source::from_file(file)->text();
  } catch (const logic::InputError& error) {
    // Its location would show the line.
    throw logic::InputError({}, fmt::format("no token from {}: {}", file, error.diagnostic().message));
  }
}

std::string token_of(const ClientOptions& options) {
  std::string token = options.token_file ? text_of_secret_file(*options.token_file)
                                         : http::process_environment("GOALFLOW_TOKEN").value_or("");
  constexpr std::string_view blanks = " \t\r\n";
  token.erase(token.find_last_not_of(blanks) + 1).erase(0, token.find_first_not_of(blanks));
  const bool is_word = std::ranges::all_of(token, [](char byte) { return byte > ' ' && byte <= '~'; });
  if (!is_word || (options.token_file && token.empty())) {
    throw logic::InputError({}, fmt::format("{} must hold one token and nothing else",
                                            options.token_file.value_or("GOALFLOW_TOKEN")));
  }
  return token;
}

Term object_or_null(std::string_view body) {
  try {
    const Term value = services::parse_json(body);
    return value.is(logic::Kind::object) ? value : Term();
  } catch (const logic::InputError&) {
    return {};
  }
}

}  // namespace

std::string url_part(std::string_view text, std::string_view what) {
  if (text.empty()) throw logic::InputError({}, fmt::format("{} is empty", what));
  return services::percent_encoded(text);
}

Remote::Remote(const ClientOptions& options)
    : base_url_(server_of(options)),
      origin_(origin_of(base_url_)),
      token_(token_of(options)),
      client_(engine::make_client(
          loop_,
          {.tls = {.ca_file = options.ca_file}, .max_body_bytes = max_response_bytes, .max_redirects = 0},
          http::process_environment)) {}

Term Remote::ask(http::Request request) {
  const bool changes = request.method != "GET";
  request.url.insert(0, base_url_);
  if (!token_.empty()) request.headers.push_back({"Authorization", "Bearer " + token_});
  http::Result result;
  client_.send(std::move(request), {.timeout = request_timeout}, [&](http::Result received) {
    result = std::move(received);
    loop_.stop();
  });
  loop_.run();
  if (!result) report(result.error(), changes);
  Term body = object_or_null(result->body);
  if (result->status / 100 != 2 || !body.is(logic::Kind::object)) report(result->status, body);
  return body;
}

Term Remote::post(std::string target, const Term& body, http::Headers headers) {
  headers.push_back({"Content-Type", "application/json"});
  return ask({"POST", std::move(target), std::move(headers), services::to_json(body)});
}

void Remote::each(const std::string& target, std::string_view member,
                  const std::function<bool(const Term&)>& visit) {
  std::string cursor;
  do {
    const Term page = get(cursor.empty() ? target : target + "&cursor=" + services::percent_encoded(cursor));
    if (!std::ranges::all_of(items_of(page, member), visit)) return;
    cursor = text_of(page, "cursor");
  } while (!cursor.empty());
}

void Remote::report(const http::Failure& failure, bool changes) const {
  if (failure.kind == http::Failure::Kind::bad_request) throw logic::InputError({}, failure.message);
  if (failure.kind == http::Failure::Kind::unreachable) {
    throw std::runtime_error(
        fmt::format("no server can be reached at {} ({}); start one with goalflow serve, or give --server",
                    origin_, failure.message.substr(failure.message.rfind(": ") + 2)));
  }
  const std::string message = fmt::format("no answer from the server at {}: {}", origin_, failure.message);
  if (changes && failure.may_have_arrived)
    throw Unanswered(message + "; the request may have been carried out");
  throw std::runtime_error(message);
}

void Remote::report(int status, const Term& problem) const {
  std::string detail = logic::abbreviate(text_of(problem, "detail"), max_detail_bytes);
  if (detail.empty()) detail = text_of(problem, "title");
  if (detail.empty()) {
    throw std::runtime_error(
        fmt::format("{} answered {}, and not as a Goalflow server does", origin_, status));
  }
  if (std::ranges::count(statuses_of_bad_input, status) > 0) {
    // Each line is an error of its own.
    while (detail.find('\n') < detail.size() - 1) {
      remark_error(detail.substr(0, detail.find('\n')));
      detail.erase(0, detail.find('\n') + 1);
    }
    throw logic::InputError({}, detail.substr(0, detail.find('\n')));
  }
  if (status == 401 && token_.empty()) detail += "; set GOALFLOW_TOKEN, or give --token-file";
  throw std::runtime_error(fmt::format("the server answered {}: {}", status, detail));
}

}  // namespace goalflow::orchestrator::cli
