#include "services/validate.hpp"

#include "tests/services/request_support.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::services {
namespace {

using tests::containing;
using tests::guard;
using tests::http_service;
using tests::value;

std::string check(const Service& service) {
  logic::Diagnostics diagnostics;
  validate(service, diagnostics);
  return tests::findings(diagnostics);
}
std::string error(const std::string& message) { return "0: error: service s: " + message + "\n"; }
std::string warning(const std::string& message) { return "0: warning: service s: " + message + "\n"; }

ReplyClause on(unsigned status, std::string_view answer, std::string_view when = "true",
               std::string_view each = "true") {
  return {status, status, guard(when), {{guard(each), value(answer)}}};
}

std::string check_clauses(std::vector<ReplyClause> clauses) {
  Service service = http_service("GET", "http://h/");
  service.tells = {value("taxi(Id)")};
  service.replies = std::move(clauses);
  return check(service);
}

TEST_CASE("variables come from parameters and outputs and takes and needs") {
  Service service = http_service("POST", "${U}/{A}/{B}", Body{Body::Format::json, value(R"([C, "{D}"])")});
  service.parameters = {{value("A")}};
  service.achieves = {value("p(B)")};
  service.takes = {value("q(C)")};
  service.needs = guard("r(D), D > 1, not (t(E), E > D)");
  CHECK(check(service).empty());
  service.fields = {{Field::Place::query, "e", value("E")}};
  CHECK(check(service) == error("nothing gives E in its request a value"));
  service.fields = {{Field::Place::query, "e", value("$status")}};
  CHECK(check(service) == error("$status is part of the reply, so it has a value only in an 'on' clause"));
  service.fields = {{Field::Place::query, "e", value("[_]")}};
  CHECK(check(service) == error("'_' in its request has no value"));
  CHECK(check({.name = "s", .needs = guard("X > 1")}) == error("nothing gives X in 'needs' a value"));
  CHECK(check({.name = "s", .needs = guard("X > 1, q(X)")}) == error("nothing gives X in 'needs' a value"));
  CHECK(check({.name = "s", .needs = guard("q(X), X > 1")}).empty());
}

TEST_CASE("a misspelt variable gets a suggestion") {
  Service service = http_service("GET", "http://h/{Plase}");
  service.takes = {value("location(Place)")};
  logic::Diagnostics diagnostics;
  validate(service, diagnostics);
  CHECK(diagnostics.sorted().at(0).hint == "did you mean 'Place'?");
}

TEST_CASE("a description without meaning is an error") {
  CHECK(check({.name = "s", .achieves = {value("a")}, .tells = {value("b")}}) ==
        error("it has both 'achieves' and 'tells'"));
  CHECK(check({.name = "s", .parameters = {{value("A")}, {value("A")}}}) ==
        error("the parameter A is repeated"));
  CHECK(check({.name = "s", .timeout = logic::Duration(0)}) == error("its timeout must be longer than 0"));
  CHECK(check({.name = "s", .retries = max_retries}).empty());
  CHECK(check({.name = "s", .retries = max_retries + 1}) == error("'retry' can be at most 1000"));
  CHECK_THAT(check({.name = "s", .breaker = BreakerPolicy{}}),
             containing("error: service s: its breaker needs"));
}

TEST_CASE("a malformed request is an error") {
  CHECK(check(http_service("GET", "/pets")) == error(R"("/pets" is not an absolute http or https URL)"));
  CHECK(check(http_service("GET", "${a b}")) == error("'${a b}' is not a setting or a secret"));
  CHECK(check(http_service("G T", "http://h:${PORT}")) == error("'G T' is not an HTTP method"));
  CHECK_THAT(check(http_service("GET", "{Url}")), containing("starts with a value"));
  CHECK(check(http_service("POST", "http://h", Body{Body::Format::form, value(R"("a=1")")})) ==
        error("a form or multipart body must be an object"));
  Service service = http_service("GET", "http://h");
  service.fields = {{Field::Place::header, "X-A:", value("1")}};
  CHECK(check(service) == error(R"("X-A:" cannot name a header)"));
}

TEST_CASE("a useless part of a request is a warning") {
  CHECK(check(http_service("GET", "http://h/{id}")) == warning("{id} in its URL is plain text"));
  CHECK(check(http_service("GET", "http://h/{{id}")).empty());
  CHECK(check(http_service("GET", "http://h", Body{Body::Format::json, value("1")})) ==
        warning("many servers ignore the body of a GET request"));
  CHECK_THAT(check({.name = "s", .auth = BearerAuth{"t"}}),
             containing("warning") && containing("no address"));
  CHECK(check({.name = "s", .grounding = GoalProtocol{"http://h"}, .replies = {on(200, "true")}}) ==
        warning("its 'on' clauses are not used, since it speaks the goal protocol"));
}

TEST_CASE("on clauses bind by their guards and each") {
  CHECK(
      check_clauses({on(200, "taxi([X, F, $status])", "X = $.x", "F in $.fs, F > X"), on(409, "failure(Id)")})
          .empty());
  CHECK(check_clauses({on(200, "taxi(X)", "X > 1")}) == error("nothing gives X in 'on 200' a value"));
  CHECK(check_clauses({on(200, "taxi(F)", "true", "F in Fs")}) ==
        error("nothing gives Fs in 'on 200' a value"));
  CHECK(check_clauses({on(200, "taxi(1)", "not paid")}) ==
        error("'on 200' tests the belief paid, but sees only the reply"));
  CHECK(check_clauses({on(200, "true"), on(700, "true")}) == error("'on 700' names no HTTP status"));
}

TEST_CASE("a useless on clause is a warning") {
  CHECK(check_clauses({on(200, "taxi")}) ==
        warning("'on 200' answers taxi, which is not among its outputs, so the answer is discarded"));
  CHECK(check_clauses({on(200, "true"), on(200, "failure", "$ = 1")}) ==
        warning("'on 200' is never used: an earlier clause takes every such reply"));
  CHECK(check_clauses({on(200, "true"), on(429, "failure")}) ==
        warning("'on 429' is never used: that status means busy"));
  CHECK(check_clauses({on(404, "failure")}) ==
        warning("no 'on' clause takes a 2xx reply, so such a reply is a failure"));
}

}  // namespace
}  // namespace goalflow::services
