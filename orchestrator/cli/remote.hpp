// A client's side of the server's API.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "logic/term.hpp"
#include "orchestrator/cli/client_commands.hpp"
#include "orchestrator/http/client.hpp"

namespace goalflow::orchestrator::cli {

/// A request got no answer, but may have been carried out.
class Unanswered : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// `text` as one segment of a path, or the value of a query parameter. Throws InputError if it is empty.
std::string url_part(std::string_view text, std::string_view what);

/// Asks one request at a time. A function throws InputError when the server finds fault with what the user
/// gave, and std::runtime_error on any other trouble.
class Remote {
 public:
  explicit Remote(const ClientOptions& options);

  /// The JSON object that the server answers. The request's `url` is a path with its query.
  logic::Term ask(http::Request request);
  logic::Term get(std::string target) { return ask({.url = std::move(target)}); }
  logic::Term post(std::string target, const logic::Term& body, http::Headers headers = {});

  /// Visits the items in `member` of each page, while `visit` returns true. `target` must have a query.
  void each(const std::string& target, std::string_view member,
            const std::function<bool(const logic::Term&)>& visit);

 private:
  [[noreturn]] void report(const http::Failure& failure, bool changes) const;
  [[noreturn]] void report(int status, const logic::Term& problem) const;

  std::string base_url_;
  /// Without credentials, for messages.
  std::string origin_;
  std::string token_;
  http::EventLoop loop_;
  http::Client client_;
};

}  // namespace goalflow::orchestrator::cli
