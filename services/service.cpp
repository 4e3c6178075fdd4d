#include "services/service.hpp"

#include "logic/formula.hpp"

namespace goalflow::services {
namespace {

bool only_reads(const Http& http) { return http.method == "GET" || http.method == "HEAD"; }

}  // namespace

bool Service::is_repeatable() const {
  const Http* http = std::get_if<Http>(&grounding);
  if (http == nullptr || idempotent || !tells.empty() || only_reads(*http)) return true;
  return http->method == "PUT" || http->method == "DELETE" || http->method == "OPTIONS" ||
         http->method == "TRACE" || http->method == "QUERY";
}

bool Service::alters_world() const {
  if (!outputs().empty()) return tells.empty();
  const Http* http = std::get_if<Http>(&grounding);
  return http == nullptr || !only_reads(*http);
}

bool is_failure(const logic::Formula& formula) {
  return logic::is_atom(formula) && formula.text() == "failure" && formula.arity() <= 1;
}

}  // namespace goalflow::services
