#include "services/openapi/reader.hpp"

#include <algorithm>

#include "logic/text/print.hpp"
#include "services/openapi/arguments.hpp"
#include "services/reply.hpp"
#include "services/validate.hpp"
#include "tests/services/request_support.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/files.hpp"

namespace goalflow::services {
namespace {

using tests::containing;
using tests::request_for;
using tests::value;

struct Import {
  explicit Import(const std::filesystem::path& file, const std::optional<Template>& base_url = {}) {
    logic::Diagnostics diagnostics;
    services = read_openapi(Document(logic::Source::from_file(file)), file, base_url, diagnostics);
    for (const Service& service : services) validate(service, diagnostics);
    findings = tests::findings(diagnostics);
  }

  const Service& operator[](const std::string& name) const {
    return services.at(std::ranges::find(services, name, &Service::name) - services.begin());
  }

  /// As `name(required, optional?)`, with spaces between.
  std::string signatures() const {
    std::string text;
    for (const Service& service : services) {
      text.append(text.empty() ? "" : " ").append(service.name).append("(");
      for (const Parameter& parameter : service.parameters) {
        text.append(text.ends_with('(') ? "" : ", ")
            .append(parameter.name)
            .append(parameter.optional ? "?" : "");
      }
      text += ')';
    }
    return text;
  }

  std::vector<Service> services;
  std::string findings;
};

Import yaml(const std::string& text) { return Import(tests::TempFolder().write("api.yaml", text)); }
Import v3(const std::string& text) { return yaml("openapi: 3.1.0\n" + text); }
Import v2(const std::string& text) { return yaml("swagger: 2.0\n" + text); }

TEST_CASE("every public OpenAPI document imports") {
  const auto archive = tests::shared_path("data/openapi.tar.gz");
  if (!archive) return;
  const tests::TempFolder folder;
  folder.unpack(*archive);
  std::size_t documents = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder.path())) {
    if (!entry.is_regular_file() || entry.path().extension() == ".txt") continue;
    CAPTURE(entry.path());
    if (!is_openapi(Document(logic::Source::from_file(entry.path())))) continue;
    ++documents;
    const Import api(entry.path());
    CHECK_THAT(api.findings, !containing("error") && !containing("is skipped") && !containing("service "));
    CHECK(api.services.empty() == (entry.path().stem() == "webhook-example"));
    for (const Service& service : api.services) {
      std::string given = R"({"Unused": 0)";
      for (const Parameter& parameter : service.parameters) {
        given.append(", \"").append(parameter.variable.text()).append(R"(": {"a": "b"})");
      }
      CHECK_NOTHROW(request_for(service, given + "}"));
    }
  }
  CHECK(documents == 42);
}

TEST_CASE("operations of etcd and Alertmanager build their requests") {
  const auto archive = tests::shared_path("data/openapi.tar.gz");
  if (!archive) return;
  const tests::TempFolder folder;
  folder.unpack(*archive);

  const Import etcd(folder.path() / "openapi/real/etcd-3.4.23.json");
  const Request put = request_for(etcd["Put"], R"({"Body": {"key": "YQ==", "lease": 7615917337495251231}})");
  CHECK(put.method == "POST");
  CHECK(put.url == "http://api.test:81/v3/kv/put");
  CHECK(put.headers == Headers{{"Authorization", "<API_KEY>"}, {"Content-Type", "application/json"}});
  CHECK(put.body == R"({"key":"YQ==","lease":7615917337495251231})");
  const Settings no_secrets{.setting = tests::test_settings().setting};
  CHECK(build_request(etcd["Range"], {.bindings = tests::variables(R"({"Body": {}})")}, no_secrets, {})
            .headers == Headers{{"Content-Type", "application/json"}});

  const Import alerts(folder.path() / "openapi/real/alertmanager-0.25.0.yaml");
  CHECK(request_for(alerts["getAlerts"], R"({"Active": true, "Filter": ["a=\"b\"", "c=~d"]})").url ==
        "http://api.test:81/api/v2/alerts?active=true&filter=a%3D%22b%22&filter=c%3D~d");
  CHECK(request_for(alerts["postSilences"], R"({"Body": {"comment": "x"}})").body == R"({"comment":"x"})");
  const Request removal = request_for(alerts["deleteSilence"], R"({"SilenceID": "1-2"})");
  CHECK(removal.method + " " + removal.url == "DELETE http://api.test:81/api/v2/silence/1-2");
}

TEST_CASE("operations and parameters get stable names") {
  const Import api = v3(R"(paths:
  /pets/{pet-id}:
    parameters: [{name: q, in: query}, {name: x-trace, in: header}]
    get: {}
    put:
      operationId: getPetsByPetId
      requestBody: {required: true}
      parameters: [{name: q, in: query, required: true}, {name: q, in: cookie}, {name: body, in: query},
                   {name: 2fa, in: query}, {name: x_trace, in: query}]
  /:
    post: {operationId: getPetsByPetId}
    additionalOperations: {PURGE: {}}
)");
  CHECK(api.signatures() ==
        "getPetsByPetId_2(pet-id, q?, x-trace?) "
        "getPetsByPetId(q, pet-id, body, x-trace?, q_cookie?, body_query?, 2fa?, x_trace?) post() purge()");
  std::string variables;
  for (const Parameter& parameter : api["getPetsByPetId"].parameters)
    variables += parameter.variable.text() + " ";
  CHECK(variables == "Q PetId Body XTrace QCookie BodyQuery Param2fa XTrace_2 ");
  CHECK(api.findings ==
        "12: warning: this operationId is repeated or is no name, so the operation is called post\n");
}

TEST_CASE("the server is the first usable one or the setting BASE_URL") {
  const std::string paths = "\npaths: {/a: {get: {}}}";
  const auto url = [](const Import& api) { return std::get<Http>(api.services.at(0).grounding).url; };
  CHECK(url(v3(paths)) == "${BASE_URL}/a");
  CHECK(url(v3("servers: [{url: ./v1/}]" + paths)) == "${BASE_URL}/v1/a");
  CHECK(url(v3("servers: [{url: 'https://{tenant}.h/v1'}]" + paths)) == "${BASE_URL}/v1/a");
  CHECK(url(v3("servers: [{url: '{origin}/v1'}]" + paths)) == "${BASE_URL}/v1/a");
  CHECK(
      url(v3("servers: [{url: /}, {url: '{s}://h:{p}/', variables: {s: {default: http}, p: {default: 81}}}]" +
             paths)) == "http://h:81/a");
  CHECK(url(v3("servers: [{url: 'http://h'}]\npaths: {/a: {servers: [{url: //own}], get: {}}}")) ==
        "https://own/a");
  CHECK(url(v2("host: h\nbasePath: /v1\nschemes: [http, https]" + paths)) == "https://h/v1/a");
  CHECK(url(v2("host: h\nschemes: [http]" + paths)) == "http://h/a");
  CHECK(url(v2("basePath: /v1/" + paths)) == "${BASE_URL}/v1/a");
  CHECK(url(Import(tests::TempFolder().write("a.yaml", "swagger: '2.0'\nbasePath: /v1" + paths),
                   "${U}/v2/")) == "${U}/v2/a");
}

TEST_CASE("a document cannot name a secret or a setting") {
  const Import api = v3("servers: [{url: 'http://h/${secret.A}'}]\npaths: {'/${secret.B}/${C': {get: {}}}");
  CHECK(request_for(api.services.at(0), R"({"SecretB": "v"})").url ==
        "http://api.test:81/$%7Bsecret.A%7D/$v/$%7BC");
}

TEST_CASE("parameters are sent in their styles") {
  const auto url = [](const Import& api, const std::string& given = "[1, 2]") {
    return request_for(api.services.at(0), R"({"P": )" + given + "}").url.substr(18);
  };
  const auto in_query = [](const std::string& style) {
    return "paths: {/: {get: {parameters: [{name: p, in: query, " + style + "}]}}}";
  };
  const auto in_path = [](const std::string& style) {
    return "paths: {'/{p}': {get: {parameters: [{name: p, in: path, " + style + "}]}}}";
  };
  CHECK(url(v3(in_query(""))) == "/?p=1&p=2");
  CHECK(url(v3(in_query("explode: false"))) == "/?p=1,2");
  CHECK(url(v3(in_query("style: pipeDelimited"))) == "/?p=1%7C2");
  CHECK(url(v3(in_query("style: deepObject")), R"({"a": 1})") == "/?p%5Ba%5D=1");
  CHECK(url(v3(in_query("content: {application/json: {}}"))) == "/?p=%5B1%2C2%5D");
  CHECK(url(v3(in_query("content: {application/json: {}}")), "null") == "/");
  CHECK(url(v2(in_query(""))) == "/?p=1,2");
  CHECK(url(v2(in_query("collectionFormat: ssv"))) == "/?p=1%202");
  CHECK(url(v3(in_path(""))) == "/1,2");
  CHECK(url(v3(in_path("style: label"))) == "/.1,2");
  CHECK(url(v3(in_path("style: matrix"))) == "/;p=1,2");
  CHECK_THAT(v3(in_path("style: matrix, explode: true, schema: {type: array}")).findings,
             containing("not sent in the style that it declares"));
}

TEST_CASE("a body is sent in the best type that is offered") {
  const Import api = v3(R"(paths:
  /:
    post:
      requestBody: {content: {application/xml: {}, application/merge-patch+json: {}}}
      responses: {200: {content: {application/xml: {}, application/json: {}}}}
    put:
      requestBody: {content: {text/plain: {}, application/x-www-form-urlencoded: {}}}
)");
  CHECK(request_for(api["post"], R"({"Body": {"a": 1}})").headers ==
        Headers{{"Content-Type", "application/merge-patch+json"}, {"Accept", "application/json"}});
  CHECK(request_for(api["put"], R"({"Body": {"a": 1}})").body == "a=1");
  CHECK(request_for(api["put"]).headers.empty());

  const Import forms = v2(R"(paths:
  /:
    post: {parameters: [{name: a, in: formData}, {name: b, in: formData}]}
    put: {parameters: [{name: f, in: formData, type: file}]}
)");
  CHECK(request_for(forms["post"], R"({"B": "x y"})").body == "b=x%20y");
  CHECK_THAT(request_for(forms["put"], R"({"F": {"filename": "n", "content": "c"}})").body,
             containing("filename=\"n\""));
}

TEST_CASE("security schemes become authentication with secrets") {
  const Import api = v3(R"(servers: [{url: 'http://h/v1'}]
security: [{digest: []}, {bearerAuth: []}]
components:
  securitySchemes:
    digest: {type: http, scheme: digest}
    bearerAuth: {type: http, scheme: Bearer}
    login: {type: http, scheme: basic}
    api-key: {type: apiKey, in: query, name: k}
    m2m: {type: oauth2, flows: {clientCredentials: {tokenUrl: /token}}}
paths:
  /:
    get: {}
    put: {security: []}
    post: {security: [{api-key: [], login: []}]}
    patch: {security: [{m2m: [read, write]}]}
    head: {security: [{digest: []}]}
)");
  CHECK(request_for(api["get"]).headers == Headers{{"Authorization", "Bearer <BEARER_AUTH>"}});
  CHECK(request_for(api["put"]).headers.empty());
  CHECK(request_for(api["post"]).url == "http://h/v1/?k=%3CAPI_KEY%3E");
  CHECK(to_template(placeholders_of(api["post"])) ==
        "${secret.API_KEY?}${secret.LOGIN_USER?}${secret.LOGIN_PASSWORD}");
  CHECK(read_reply(api["get"], {}, {401}, {}).message ==
        "it replied 401 (check GOALFLOW_SECRET_BEARER_AUTH)");
  const auto& oauth = std::get<OAuth2>(api["patch"].auth);
  CHECK(oauth.token_url + " " + oauth.client_id + " " + oauth.client_secret + " " + oauth.scope ==
        "http://h/token ${secret.M2M_CLIENT_ID} ${secret.M2M_CLIENT_SECRET} read write");
  CHECK_THAT(api.findings, containing("17: warning: this security is left out"));
}

TEST_CASE("references lead within and across local files") {
  const tests::TempFolder folder;
  folder.write("my parts/item.yaml", "get: {parameters: [{$ref: 'p.json#/a~1b'}]}");
  folder.write("my parts/p.json", R"({"a/b": {"$ref": "../api.yaml#/x-shared/0"}})");
  const Import api(folder.write("api.yaml", R"(openapi: 3.0.3
x-shared: [{name: limit, in: query}]
x-loop: {$ref: '#/x-loop'}
paths:
  /a: {$ref: my%20parts/item.yaml, put: {}}
  /b: {get: {parameters: [{$ref: '#/x-loop'}]}}
  /c: {$ref: 'https://api.test/item.yaml'}
  /d: {get: {requestBody: {$ref: '#/nothing'}}}
  /e: {$ref: my parts}
)"));
  CHECK(api.signatures() == "getA(limit?) putA()");
  CHECK(api.findings ==
        "6: warning: the operation getB is skipped: this $ref leads in a circle, or through more than 64 "
        "others\n"
        "7: warning: the path /c is skipped: $ref 'https://api.test/item.yaml' is not a local file, and "
        "nothing is fetched\n"
        "8: warning: the operation getD is skipped: $ref '#/nothing' leads to nothing\n"
        "9: warning: the path /e is skipped: $ref 'my parts' leads to no file\n");
}

TEST_CASE("a malformed document is reported with its line") {
  CHECK(yaml("openapi: 4.0.0").findings == "1: error: this is not Swagger 2 or OpenAPI 3\n");
  CHECK(v3("paths: [1]").findings == "2: error: 'paths' must be an object\n");
  CHECK(v3("paths: {/: {get: 5}}").findings ==
        "2: warning: the operation get is skipped: 'get' must be an object\n");
  CHECK_THAT(v3("paths: {/: {get: {parameters: [{in: query}]}}}").findings,
             containing("needs 'name' and 'in'"));
  CHECK_THAT(v3("paths:\n  /:\n    get: {x-needs: 'a and'}").findings, containing("4: error: "));
  CHECK_THAT(v3("paths: {/: {get: {x-goalflow-tell: a}}}").findings,
             containing("'x-goalflow-tell' has no meaning"));
  CHECK_THAT(v3("paths: {/: {get: {x-requires: {role: a}}}}").findings,
             containing("warning: 'x-requires' is left out"));
}

TEST_CASE("extensions describe an operation and its answers") {
  const Import api = v3(R"(paths:
  /pets/{id}:
    post:
      operationId: adopt
      x-takes: owner(Name), note(_)
      x-requires: [open, ~full]
      x-needs: paid(Id), not banned(Name)
      x-achieves: other
      x-goalflow-achieves: [adopted(Id), tag(T)]
      x-idempotent: true
      responses:
        default: {x-answer: failure(odd)}
        4XX: {x-answer: failure(client)}
        409: {x-answer: ['$.mine = true => adopted(Id)', failure]}
        200: {x-answer: 'adopted(Id), each T in $.tags: tag(T)'}
        204: {description: done}
)");
  REQUIRE(api.findings.empty());
  const Service& adopt = api["adopt"];
  CHECK(logic::to_text(adopt.takes) == "owner(Name), note(_)");
  CHECK(logic::to_text(adopt.precondition) == "open and ~full");
  CHECK(adopt.needs == tests::guard("paid(Id), not banned(Name)"));
  CHECK(adopt.idempotent);
  const auto reply = [&](unsigned status, std::string body = {}) {
    return read_reply(adopt, {.bindings = tests::variables(R"({"Id": 7})")}, {status, {}, std::move(body)},
                      {});
  };
  CHECK(logic::to_text(reply(200, R"({"tags": [1]})").answer) == "adopted(7) and tag(1)");
  CHECK(reply(204).answer == value("adopted(7)"));
  CHECK(reply(409, R"({"mine": true})").answer == value("adopted(7)"));
  CHECK(reply(404).reason == value("client"));
  CHECK(reply(500).reason == value("odd"));
  CHECK(reply(502).kind == Outcome::Kind::unknown);
}

TEST_CASE("arguments replace parameters in terms and templates") {
  const Import api = v3(R"(paths:
  /{a}/{b}/{c}:
    post:
      parameters: [{name: q, in: query}, {name: r, in: query}]
      requestBody: {}
      x-achieves: done(A, B)
)");
  const Service fixed = with_arguments(
      api.services.at(0),
      tests::variables(R"({"A": B.id, "B": A + 1, "C": "k/{A}", "Q": null, "Body": {"k": "{A}!"}})"));
  CHECK(std::get<Http>(fixed.grounding).url == R"(${BASE_URL}/{B.id}/{(A + 1)}/{("k/{A}")})");
  CHECK(logic::to_text(fixed.achieves) == "done(B.id, A + 1)");
  REQUIRE(fixed.parameters.size() == 1);
  CHECK(fixed.fields.size() == 1);
  const Request request = request_for(fixed, R"({"A": 1, "B": {"id": "x"}, "R": 5})");
  CHECK(request.url == "http://api.test:81/x/2/k%2F1?r=5");
  CHECK(request.body == R"({"k":"1!"})");
}

}  // namespace
}  // namespace goalflow::services
