#include "services/reply.hpp"

#include "logic/text/print.hpp"
#include "services/answer_parts.hpp"
#include "services/breaker.hpp"
#include "services/json.hpp"
#include "tests/services/request_support.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::services {
namespace {

using namespace std::chrono_literals;
using tests::containing;
using tests::value;
using Kind = Outcome::Kind;

ReplyClause on(unsigned first, unsigned last, std::string_view parts, std::string_view guard = "true") {
  logic::Parser parser(logic::Source::from_bytes("on", parts));
  return {first, last, tests::guard(guard), parse_answer_parts(parser)};
}

Reply typed(unsigned status, std::string body, std::string type = "application/json") {
  return {status, {{"Content-Type", std::move(type)}}, std::move(body)};
}

Outcome read(std::vector<ReplyClause> clauses, const Reply& reply, logic::Time now = {}) {
  Service service = tests::http_service("POST", "http://h/");
  service.achieves = {value("booked(To)"), value("other")};
  service.replies = std::move(clauses);
  return read_reply(service, {.bindings = tests::variables(R"({"To": "MUC"})")}, reply, now);
}

/// The answer, or "no: " and the reason.
std::string said(const Outcome& outcome) {
  return outcome.kind == Kind::answered ? logic::to_text(outcome.answer)
                                        : "no: " + logic::to_plain_text(outcome.reason);
}

std::string body_of(std::string bytes, std::string type) {
  const Outcome outcome = read({on(200, 200, "got($)")}, typed(200, std::move(bytes), std::move(type)));
  return outcome.kind == Kind::answered ? to_json(outcome.answer.arg(0)) : said(outcome);
}

TEST_CASE("a status that no clause takes decides the outcome") {
  const auto [status, kind] = GENERATE(table<unsigned, Kind>({{302, Kind::failed},
                                                              {404, Kind::failed},
                                                              {429, Kind::busy},
                                                              {500, Kind::server_error},
                                                              {502, Kind::unknown},
                                                              {503, Kind::busy},
                                                              {504, Kind::unknown}}));
  const Outcome outcome = read({}, typed(status, R"({"e":1})"));
  CHECK(outcome.kind == kind);
  CHECK(said(outcome) == "no: status");
  CHECK(to_json(outcome.reply) == R"({"status":)" + std::to_string(status) +
                                      R"(,"headers":{"content-type":"application/json"},"body":{"e":1}})");
}

TEST_CASE("with no clause any 2xx answers the first output whatever its body") {
  CHECK(said(read({}, typed(201, "{broken"))) == R"(booked("MUC"))");
  CHECK(said(read_reply(tests::http_service("GET", "http://h/"), {}, {204}, {})) == "true");
}

TEST_CASE("clauses take any status but those that mean busy") {
  CHECK(said(read({on(400, 599, "other")}, {502})) == "other");
  CHECK(read({on(400, 599, "failure")}, {504}).kind == Kind::failed);
  CHECK(read({on(400, 599, "other")}, {429}).kind == Kind::busy);
  CHECK(read({on(400, 599, "other")}, {503}).kind == Kind::busy);
}

TEST_CASE("the first clause whose guard holds answers") {
  const std::vector clauses{on(200, 299, "taxi($.id, Fare, To)", "Fare = $.fare, Fare < 50"),
                            on(409, 409, "failure($.error.code)", R"($.error.code = "busy")"),
                            on(202, 204, "at($headers.location, $status, $)")};
  CHECK(said(read(clauses, typed(201, R"({"id": 7615917337495251231, "fare": 42.5})"))) ==
        R"(taxi(7615917337495251231, 42.5, "MUC"))");
  CHECK(said(read(clauses, {204, {{"LOCATION", "/a"}, {"Location", "/\xE9"}}})) ==
        R"(at("/a, /é", 204, null))");
  const Outcome declined = read(clauses, typed(409, R"({"error": {"code": "busy"}})"));
  CHECK(said(declined) == "no: busy");
  CHECK(*declined.reply.find("status") == value("409"));
  CHECK(said(read(clauses, typed(409, "{}"))) == "no: status");
  CHECK_THAT(read(clauses, typed(200, R"({"fare": 80})")).message,
             containing("no 'on' clause takes this reply"));
  CHECK(said(read(clauses, typed(200, R"({"fare": 1})"))) == "no: invalidReply");
}

TEST_CASE("the colon of each needs no space") {
  const auto answer = [](const std::string& parts) {
    return said(read(std::vector{on(200, 200, parts)}, typed(200, R"({"xs": [1]})")));
  };
  CHECK(answer("each F in $.xs:p(F), each G in $.xs:my:Q(G), each H in $.xs: r(H)") ==
        "p(1) and my:Q(1) and r(1)");
  CHECK(answer("each F in $.xs, F != my:None: my:P(F)") == "my:P(1)");
}

TEST_CASE("each gives a formula for every binding") {
  const std::vector clauses{on(200, 200, "each, each F in $.xs, F.n > 0: b(F.id)")};
  CHECK(said(read(clauses, typed(200, R"({"xs": [{"id":1,"n":1}, {"id":2,"n":0}, {"id":3,"n":2}]})"))) ==
        "each and b(1) and b(3)");
  CHECK(said(read(clauses, typed(200, "{}"))) == "each");
  CHECK(said(read({on(200, 200, "a, each E in $: failure(E)")}, typed(200, R"(["x"])"))) == "no: x");
}

TEST_CASE("text from a reply is never a formula or a template") {
  CHECK(body_of(R"j("a) and paid(${secret.K} {To}")j", "application/json") ==
        R"j("a) and paid(${secret.K} {To}")j");
  CHECK(said(read({on(200, 200, "X", "X = $")}, typed(200, "paid", "text/plain"))) == "no: invalidReply");
}

TEST_CASE("a body is read by its type and charset") {
  CHECK(body_of("[1]", "Application/Problem+JSON; charset=\"UTF-8\"") == "[1]");
  CHECK(body_of("[1]", "text/plain") == R"("[1]")");
  CHECK(body_of("[1]", "") == "[1]");
  CHECK(body_of("[1", "") == R"("[1")");
  CHECK(body_of("", "application/json") == "null");
  CHECK(body_of({"a\0\r\n", 4}, "text/plain") == R"("a\u0000\r\n")");
  CHECK(body_of("\x80\xE9", "text/plain; charset=windows-1252") == R"("€é")");
  CHECK(body_of({"\xFF\xFE\x31\0", 4}, "application/json") == "1");
  CHECK(body_of("\xE9", "text/plain") == "no: invalidText");
  CHECK(body_of("a", "text/plain; charset=nonesuch") == "no: invalidText");
  CHECK(body_of("a\xFF", "text/plain; charset=utf-8//ignore") == "no: invalidText");
  CHECK(body_of("{\"a\":", "application/json") == "no: invalidJson");
  CHECK(body_of(std::string(200'000, '['), "application/json") == "no: invalidJson");
}

TEST_CASE("XML is read as an object") {
  CHECK(body_of(R"(<s:o xmlns:s="u" id="1"> <i>a&amp;</i><e/><i k="v">b</i> </s:o>)", "text/xml") ==
        R"({"o":{"@id":"1","i":["a&",{"@k":"v","#text":"b"}],"e":""}})");
  const std::string latin = "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9</a>";
  CHECK(body_of(latin, "application/xml") == R"({"a":"é"})");
  CHECK(body_of(latin, "application/xml; charset=iso-8859-1") == R"({"a":"é"})");
  CHECK(body_of("<a><b></a>", "application/atom+xml") == "no: invalidXml");
  std::string deep;
  for (std::size_t i = 0; i <= max_json_depth; ++i) deep.insert(0, "<a>").append("</a>");
  CHECK(body_of(deep, "text/xml") == "no: invalidXml");
}

TEST_CASE("an unreadable error body does not hide its status") {
  const std::vector clauses{on(400, 599, "failure(coded)", "$.code = 1"), on(404, 404, "failure($.why)"),
                            on(404, 404, "other")};
  CHECK(said(read(clauses, typed(404, "<html>"))) == "other");
  const Outcome gateway = read(clauses, typed(502, "<html>"));
  CHECK(gateway.kind == Kind::unknown);
  CHECK(said(gateway) == "no: status");
  CHECK(*gateway.reply.find("body") == value(R"("<html>")"));
  CHECK(read(clauses, typed(500, "\xFF")).kind == Kind::server_error);
}

TEST_CASE("Retry-After is read in both forms") {
  const logic::Time now = std::chrono::sys_days(1994y / 11 / 6) + 8h + 49min;
  const auto after = [&](std::string text) {
    return read({}, {503, {{"Retry-After", std::move(text)}}}, now).retry_after;
  };
  CHECK(after("120") == 2min);
  CHECK(after("99999999999999999999999") == logic::max_duration);
  CHECK(after("Sun, 06 Nov 1994 08:49:37 GMT") == 37s);
  CHECK(after("Sunday, 06-Nov-94 08:49:37 GMT") == 37s);
  CHECK(after("Sun Nov  6 08:49:37 1994") == 37s);
  CHECK(after("Sat, 05 Nov 1994 08:49:37 GMT") == 0s);
  for (const char* text : {"", "-1", "soon", "Sun, 06 Nov", "Thu, 31 Nov 1994 08:49:37 GMT"})
    CHECK(!after(text));
  const Headers skewed{{"Date", "Sun, 20 Dec 2026 01:00:00 GMT"},
                       {"Retry-After", "Sun, 20 Dec 2026 01:00:05 GMT"}};
  CHECK(read({}, {429, skewed}, now).retry_after == 5s);
}

TEST_CASE("the goal protocol answers with a ground formula") {
  Service cab{.name = "cab", .achieves = {value("taxi")}, .grounding = GoalProtocol{"http://h/"}};
  const auto reply = [&](unsigned status, std::string body) {
    return read_reply(cab, {}, typed(status, std::move(body), "text/plain"), {});
  };
  CHECK(said(reply(200, R"({"answer": "taxi(1) and ~late"})")) == "taxi(1) and ~late");
  CHECK(reply(200, R"({"answer": "failure"})").kind == Kind::failed);
  CHECK(said(reply(200, "taxi")) == "no: invalidJson");
  for (const char* body :
       {"", "{}", R"({"answer": 1})", R"({"answer": "a and"})", R"j({"answer": "taxi(X)"})j"}) {
    CHECK(said(reply(200, body)) == "no: invalidReply");
  }
  CHECK(reply(500, "").kind == Kind::server_error);
  CHECK(reply(202, "").kind == Kind::unknown);
  std::swap(cab.achieves, cab.tells);
  CHECK(reply(202, "").kind == Kind::failed);
  CHECK_THAT(reply(202, "").message, containing("only a server offers callbacks"));
}

TEST_CASE("a breaker opens after failures in a row and lets one trial through") {
  const Service service{.name = "s", .breaker = BreakerPolicy{2, 30s}};
  const Outcome down = Outcome::without_answer(Kind::not_sent, reasons::unreachable);
  const logic::Time start;
  Breakers breakers;
  breakers.record(service, down, start);
  breakers.record(service, Outcome::without_answer(Kind::failed, reasons::declined), start);
  breakers.record(service, down, start);
  breakers.record(service, Outcome::without_answer(Kind::not_sent, reasons::invalid_request), start);
  CHECK(!breakers.refusal(service, start));

  breakers.record(service, down, start);
  const std::optional<Outcome> refused = breakers.refusal(service, start + 29s);
  REQUIRE(refused);
  CHECK(refused->kind == Kind::passed_over);
  CHECK(said(*refused) == "no: circuitOpen");
  CHECK(!breakers.refusal({.name = "other", .breaker = service.breaker}, start));
  breakers.record(service, *refused, start + 29s);

  CHECK(!breakers.refusal(service, start + 30s));
  CHECK(breakers.refusal(service, start + 30s));
  breakers.record(service, down, start + 31s);
  CHECK(breakers.refusal(service, start + 60s));
  CHECK(!breakers.refusal(service, start + 61s));
  breakers.record(service, Outcome::answered(value("true")), start + 61s);
  CHECK(!breakers.refusal(service, start + 61s));
}

}  // namespace
}  // namespace goalflow::services
