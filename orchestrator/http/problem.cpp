#include "orchestrator/http/problem.hpp"

#include "orchestrator/http/writer.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::http {

Response problem(int status, std::string detail) {
  using logic::Term;
  const Term body = Term::object({{"type", Term::string("about:blank")},
                                  {"title", Term::string(std::string(reason_phrase(status)))},
                                  {"status", Term::integer(status)},
                                  {"detail", Term::string(std::move(detail))}});
  Response response{status, {{"Content-Type", "application/problem+json"}}, services::to_json(body) + '\n'};
  if (status == 429 || status == 503) response.headers.push_back({"Retry-After", "1"});
  return response;
}

}  // namespace goalflow::orchestrator::http
