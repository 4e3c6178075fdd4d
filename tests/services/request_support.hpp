// Services, calls and requests for tests, written in the language's syntax.
#pragma once

#include <string>

#include "logic/text/parser.hpp"
#include "services/request.hpp"

namespace goalflow::tests {

inline logic::Term value(std::string_view text) { return logic::parse(text, &logic::Parser::value); }
inline logic::Guard guard(std::string_view text) { return logic::parse(text, &logic::Parser::guard); }

/// The members of an object, such as `{"Id": 7}`, as variables.
inline logic::Bindings variables(std::string_view object) {
  const logic::Term members = value(object);
  logic::Bindings bindings;
  for (std::size_t i = 0; i < members.arity(); i += 2) {
    bindings.bind(logic::Term::variable(members.arg(i).text()), members.arg(i + 1));
  }
  return bindings;
}

inline services::Service http_service(std::string method, std::string url,
                                      std::optional<services::Body> body = {}) {
  return {.name = "s", .grounding = services::Http{std::move(method), std::move(url), std::move(body)}};
}

/// `BASE_URL` is the only setting. Each secret but `UNSET` is its name between `<` and `>`.
inline services::Settings test_settings() {
  using Text = std::optional<std::string>;
  return {[](const std::string& name) { return name == "BASE_URL" ? Text("http://api.test:81/") : Text(); },
          [](const std::string& name) { return name == "UNSET" ? Text() : Text("<" + name + ">"); }};
}

/// The request for a call in which each parameter that `given` lacks is `null`.
inline services::Request request_for(const services::Service& service, std::string_view given = "{}") {
  services::Call call{.label = logic::Term::compound(service.name)};
  for (const services::Parameter& parameter : service.parameters) call.bindings.bind(parameter.variable, {});
  call.bindings.merge(variables(given));
  return services::build_request(service, call, test_settings(), {});
}

/// Each diagnostic as "LINE: error: message", one a line.
inline std::string findings(const logic::Diagnostics& diagnostics) {
  std::string text;
  for (const logic::Diagnostic& found : diagnostics.sorted()) {
    const bool is_error = found.severity == logic::Severity::error;
    text += std::to_string(found.location.line()) + (is_error ? ": error: " : ": warning: ") + found.message +
            "\n";
  }
  return text;
}

}  // namespace goalflow::tests
