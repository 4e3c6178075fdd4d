#include "services/request.hpp"

#include "logic/text/print.hpp"
#include "tests/services/request_support.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::services {
namespace {

using logic::Term;
using tests::containing;
using tests::http_service;
using tests::request_for;
using tests::value;
using Format = Body::Format;
using Place = Field::Place;

std::string fill(const Template& text, std::string_view given = "{}") {
  return fill_template(text, tests::variables(given), tests::test_settings(), {});
}
std::string url(const Template& text, std::string_view given = "{}") {
  return request_for(http_service("GET", text), given).url;
}
Request with_body(Format format, std::string_view expression, std::string_view given = "{}") {
  return request_for(http_service("POST", "http://h/", Body{format, value(expression)}), given);
}
Request with_fields(std::vector<Field> fields, std::string_view given = "{}", Auth auth = {}) {
  Service service = http_service("GET", "http://h/");
  service.fields = std::move(fields);
  service.auth = std::move(auth);
  return request_for(service, given);
}

TEST_CASE("templates fill in settings and secrets and values") {
  CHECK(fill("${BASE_URL} ${secret.K} {X.a.b} {Ünï}", R"({"X": {"a": {"b": 1.50}}, "Ünï": [a, "b"]})") ==
        R"(http://api.test:81/ <K> 1.50 ["a","b"])");
  CHECK(fill(R"t({(N * (1 + 1))} ${(N)} {("a)}{N}")})t", R"({"N": 4})") == "8 $4 a)}4");
  CHECK(fill(R"({{X} $${A} {"a":{}} {x} {X.} {X $ {)") == R"({X} ${A} {"a":{}} {x} {X.} {X $ {)");
  CHECK_THROWS_WITH(fill("${OTHER}"), containing("the setting OTHER is not set"));
  CHECK_THROWS_WITH(fill("${secret.UNSET}"), containing("the secret UNSET is not set"));
  CHECK_THROWS_AS(fill("{X}"), logic::ValueError);
}

TEST_CASE("a value is never searched for placeholders") {
  const std::string_view given = R"({"X": "${secret.K} {Y}", "Y": 1})";
  CHECK(fill("{X}", given) == "${secret.K} {Y}");
  CHECK(with_body(Format::json, R"([X, "{X}"])", given).body == R"(["${secret.K} {Y}","${secret.K} {Y}"])");
}

TEST_CASE("malformed placeholders are refused") {
  const std::string text =
      GENERATE("${", "${}", "${a b}", "${secret.}", "${env.HOME}", "{(1", "{(1)", "{(1 +)}");
  CHECK_THROWS_AS(parse_template(text), logic::InputError);
}

TEST_CASE("templates nest to a limit") {
  Template text = "x";
  const auto wrap = [&] { text = "{(" + logic::to_text(Term::string(text)) + ")}"; };
  for (std::size_t i = 0; i < max_template_nesting; ++i) wrap();
  CHECK(fill(text) == "x");
  wrap();
  CHECK_THROWS_WITH(parse_template(text), containing("nest more than 8 deep"));
}

TEST_CASE("any text can be escaped and any template written again") {
  const std::string text = GENERATE("{X}", "{{", "$${A}", "${{A}", "$", "{(1)}", "${(1)}", "}{");
  CHECK(fill(escape_template(text)) == text);
  const Template written = "${A}${secret.B}{{{X.y}${(X)}{(X + 1)}" + escape_template(text);
  CHECK(to_template(parse_template(written)) == written);
}

TEST_CASE("a value stays in its place in a URL") {
  CHECK(url("${BASE_URL}/a/{X}?q={X}", R"({"X": "../?#&=% é\u0000"})") ==
        "http://api.test:81/a/..%2F%3F%23%26%3D%25%20%C3%A9%00?q=..%2F%3F%23%26%3D%25%20%C3%A9%00");
  CHECK(url("http://h/{X}/${secret.K}", R"({"X": [1, "a,b"]})") == "http://h/1,a%2Cb/%3CK%3E");
  CHECK(url("http://h/a b/%41/100%?x[]=é#top") == "http://h/a%20b/%41/100%25?x%5B%5D=%C3%A9");
  CHECK(url("http://h/v{X}?q={X}&r=/{X}", R"({"X": ""})") == "http://h/v?q=&r=/");
  CHECK(url("https://{R}.h:{P}/", R"({"R": "eu", "P": 8443})") == "https://eu.h:8443/");
  for (const char* given : {R"({"X": ""})", R"({"X": "."})", R"({"X": ".."})", R"({"X": []})"}) {
    CHECK_THROWS_WITH(url("http://h/a/{X}/b", given), containing("{X} in the URL would make a path segment"));
  }
  CHECK_THROWS_WITH(url("http://h/.{X}", R"({"X": "."})"), containing("path segment"));
  CHECK_THROWS_WITH(url("http://h{X}/", R"({"X": ".other.test"})"), containing("would change the host"));
  CHECK_THROWS_WITH(url("http://h/{X}", R"({"X": null})"), containing("is null"));
  CHECK_THROWS_WITH(url("ftp://h/${secret.K}"),
                    "\"ftp://h/${secret.K}\" does not give an absolute http or https URL");
}

TEST_CASE("query parameters carry lists and objects") {
  const auto query = [](std::string_view given, std::string separator = {}) {
    return with_fields({{Place::query, "q", value(given), std::move(separator)}}).url.substr(9);
  };
  CHECK(query("null").empty());
  CHECK(query(R"([1, "a&b", true])") == "?q=1&q=a%26b&q=true");
  CHECK(query(R"([1, "a,b"])", ",") == "?q=1,a%2Cb");
  CHECK(query("[1, 2]", " ") == "?q=1%202");
  CHECK(query(R"({"a": 1, "b": null})") == "?a=1");
  CHECK(query(R"({"a": 1, "b": 2})", ",") == "?q=a,1,b,2");
  CHECK(query(R"({"a": 1})", "[]") == "?q%5Ba%5D=1");

  Service service = http_service("GET", "http://h/?a=1#f");
  service.fields = {{Place::query, "b c", value("2")}};
  CHECK(request_for(service).url == "http://h/?a=1&b%20c=2");
}

TEST_CASE("a value stays in its header or cookie") {
  const std::vector<Field> header{{Place::header, "X-A", value("X")}};
  CHECK(with_fields(header, R"({"X": [1, "é"]})").headers == Headers{{"X-A", "1,é"}});
  CHECK(with_fields(header, R"({"X": null})").headers.empty());
  CHECK(with_fields({{Place::header, "X-A", value(R"("{X}")")}}, R"({"X": null})").headers.empty());
  for (const char* given : {R"({"X": "a\r\nB: c"})", R"({"X": "a\n"})", R"({"X": "a\u0000"})"}) {
    CHECK_THROWS_WITH(with_fields(header, given), containing("header X-A has a line break"));
  }
  const Request cookies =
      with_fields({{Place::cookie, "a", value(R"("1; admin=1\r\n")")}, {Place::cookie, "b", value("2")}});
  CHECK(cookies.headers == Headers{{"Cookie", "a=1%3B%20admin=1%0D%0A; b=2"}});
  CHECK(cookies.secret_headers == std::vector<std::string>{"Cookie"});
}

TEST_CASE("a later field replaces an earlier one and authentication") {
  const Request request = with_fields({{Place::header, "authorization", value(R"("${secret.UNSET}")")},
                                       {Place::header, "Authorization", value(R"("mine")")},
                                       {Place::header, "Authorization", value("null")}},
                                      "{}", BearerAuth{"${secret.UNSET}"});
  CHECK(request.headers == Headers{{"Authorization", "mine"}});
}

TEST_CASE("credentials are sent and marked as secret") {
  CHECK(with_fields({}, "{}", BasicAuth{"Aladdin", "open sesame"}).headers ==
        Headers{{"Authorization", "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="}});
  CHECK_THROWS_WITH(with_fields({}, "{}", BasicAuth{"a:b", ""}), containing("cannot hold ':'"));
  CHECK(with_fields({}, "{}", KeyAuth{Place::query, "key", "${secret.K}"}).url == "http://h/?key=%3CK%3E");
  CHECK(with_fields({}, "{}", OAuth2{}).headers.empty());
  const Request request =
      with_fields({{Place::header, "A", value("1")}, {Place::header, "B", value(R"("k ${secret.K}")")}}, "{}",
                  BearerAuth{"${secret.T}"});
  CHECK(request.headers == Headers{{"A", "1"}, {"B", "k <K>"}, {"Authorization", "Bearer <T>"}});
  CHECK(request.secret_headers == std::vector<std::string>{"B", "Authorization"});
}

TEST_CASE("what holds an optional secret is sent only if that is set") {
  const Field unset{Place::header, "A", value(R"("k ${secret.UNSET?}")")};
  CHECK(with_fields({unset}, "{}", BearerAuth{"${secret.UNSET?}"}).headers.empty());
  CHECK(with_fields({}, "{}", BearerAuth{"${secret.T?}"}).headers ==
        Headers{{"Authorization", "Bearer <T>"}});
  CHECK_THROWS_WITH(with_fields({}, "{}", BasicAuth{"${secret.U?}", "${secret.UNSET}"}),
                    containing("is not set"));
  CHECK_THROWS_WITH(url("http://h/${secret.UNSET?}"), containing("is not set"));
}

TEST_CASE("an error quotes no secret") {
  CHECK_THROWS_WITH(with_body(Format::json, R"("${secret.K}" * 2)"),
                    containing("withheld") && !containing("<K>"));
}

TEST_CASE("JSON and text and form bodies") {
  const Request json = with_body(Format::json, R"({"id": Id, "note": "n {N}"})",
                                 R"({"Id": 7615917337495251231, "N": "\", \"admin\": \u0000"})");
  CHECK(json.body == R"({"id":7615917337495251231,"note":"n \", \"admin\": \u0000"})");
  CHECK(json.headers == Headers{{"Content-Type", "application/json"}});
  CHECK(with_body(Format::json, "null").headers.empty());
  CHECK(with_body(Format::text, "X", R"({"X": "a\u0000é"})").body == std::string("a\0é", 4));
  CHECK(with_body(Format::form, R"({"a b": "1&c=+", "n": null, "l": [1, 2], "o": [{"k": 3}]})").body ==
        "a%20b=1%26c%3D%2B&l=1&l=2&o%5B0%5D%5Bk%5D=3");
  CHECK_THROWS_WITH(with_body(Format::form, "[1]"), containing("must be an object"));
}

TEST_CASE("multipart bodies hold fields and files") {
  const Request request = with_body(Format::multipart, R"({"a\"\r\n": 1, "n": null, "o": {"k": 1},
      "f": {"filename": "x.csv", "content": "1,2", "type": "text/csv"}})");
  const std::string& type = request.headers.at(0).second;
  REQUIRE(type.starts_with("multipart/form-data; boundary="));
  const std::string line = "--" + type.substr(type.find('=') + 1);
  const std::string part = line + "\r\nContent-Disposition: form-data; name=";
  CHECK(request.body == part + "\"a%22%0D%0A\"\r\n\r\n1\r\n" + part +
                            "\"o\"\r\nContent-Type: application/json\r\n\r\n{\"k\":1}\r\n" + part +
                            "\"f\"; filename=\"x.csv\"\r\nContent-Type: text/csv\r\n\r\n1,2\r\n" + line +
                            "--\r\n");
  CHECK_THROWS_AS(with_body(Format::multipart, R"({"f": {"filename": "", "content": "", "type": "a\nb"}})"),
                  logic::ValueError);
}

TEST_CASE("a value stays text in an XML body") {
  const std::string_view given = R"({"X": "</a>&\"'\n"})";
  const std::string escaped = "&lt;/a&gt;&amp;&quot;&apos;&#10;";
  CHECK(with_body(Format::xml, R"("<a b='{X}'>{X}</a>")", given).body ==
        "<a b='" + escaped + "'>" + escaped + "</a>");
  CHECK(with_body(Format::xml, R"({"a": {"b": [1, X], "@id": 7, "c": null, "#text": "t"}})", given).body ==
        "<a id=\"7\"><b>1</b><b>" + escaped + "</b>t</a>");
  CHECK_THROWS_WITH(with_body(Format::xml, "X", given), containing("must be written as markup"));
  CHECK_THROWS_WITH(with_body(Format::xml, R"({"a><b": 1})"), containing("not an XML name"));
  CHECK_THROWS_WITH(with_body(Format::xml, R"({"a": "\u0000"})"), containing("U+0000"));
}

TEST_CASE("the goal protocol posts the goal and its input and arguments") {
  Service cab{.name = "cityCab", .grounding = GoalProtocol{"${BASE_URL}/cab"}};
  Call call{.label = value("cityCab"), .goal = logic::parse("!taxi", &logic::Parser::goal)};
  const Request request = build_request(cab, call, tests::test_settings(), {});
  CHECK(request.method == "POST");
  CHECK(request.url == "http://api.test:81/cab");
  CHECK(request.headers == Headers{{"Content-Type", "application/json"}});
  CHECK(request.body == R"({"service":"cityCab","goal":"!taxi","input":"true","args":[]})");

  cab.parameters = {{value("A")}, {value("B")}};
  call = {.label = value("cityCab(home)")};
  CHECK(build_request(cab, call, tests::test_settings(), {}).body ==
        R"({"service":"cityCab","goal":null,"input":"true","args":["home",null]})");
  CHECK_THROWS_WITH(request_for({.name = "s"}), containing("has no address"));
}

TEST_CASE("every placeholder of a service is listed") {
  Service service =
      http_service("POST", R"(${U}/{A.id}/{("{B}")})", Body{Format::json, value(R"([C, "{D}"])")});
  service.fields = {{Place::query, "e", value("E")}};
  service.auth = OAuth2{"${T}", "id", "${secret.S}", ""};
  CHECK(to_template(placeholders_of(service)) == R"(${U}{A.id}{B}{("{B}")}{C}{D}{E}${T}${secret.S})");
}

}  // namespace
}  // namespace goalflow::services
