#include "services/owls/extension.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "logic/text/parser.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::services::owls {

namespace {

using logic::InputError;
using logic::Parser;
using logic::Term;
using rdf::Statement;

constexpr std::uint32_t max_status = 999;

/// The properties of the node that a statement types or points to. Each function throws InputError.
class Properties {
 public:
  Properties(const Description& description, rdf::Node node, logic::Location where)
      : description_(description), node_(node), where_(std::move(where)) {}

  bool is_a(std::string_view type) const { return description_.is_a(node_, type); }
  bool has(std::string_view property) const { return description_.first(node_, property) != nullptr; }

  /// The nodes that `property` points to.
  std::vector<Properties> parts(std::string_view property) const {
    const Description::Statements links = description_.all(node_, property);
    std::vector<Properties> found;
    found.reserve(links.size());
    for (const Statement* link : links) found.emplace_back(description_, link->object, link->location);
    return found;
  }

  const Statement& required(std::string_view property) const {
    if (const Statement* found = description_.first(node_, property)) return *found;
    const std::string type = short_name(description_.value(node_, "rdf:type"));
    throw InputError(where_, fmt::format("{} needs a {}", type.empty() ? "this" : "a " + type, property));
  }

  Term term(std::string_view property, Term (Parser::*part)()) const {
    const Statement& statement = required(property);
    return logic::parse(xml::trim(statement.object), part, statement.location);
  }

  logic::Guard guard(std::string_view property) const {
    return has(property) ? term(property, &Parser::guard) : Term::boolean(true);
  }

  /// Without the space around it; or, with the language as its datatype, a quoted string.
  std::string text(std::string_view property) const {
    const Statement& statement = required(property);
    if (statement.datatype != formula_language) return std::string(xml::trim(statement.object));
    const Term value = term(property, &Parser::value);
    if (!value.is(logic::Kind::string)) fail(property, "a string in double quotes");
    return value.text();
  }

  std::string text_or(std::string_view property, const std::string& absent = {}) const {
    return has(property) ? text(property) : absent;
  }

  bool flag(std::string_view property) const {
    const std::string word = text_or(property, "false");
    if (word != "true" && word != "1" && word != "false" && word != "0") fail(property, "true or false");
    return word == "true" || word == "1";
  }

  std::uint32_t number(std::string_view property, std::uint32_t most) const {
    const std::string digits = text(property);
    std::uint32_t count = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), count);
    if (error != std::errc() || end != digits.data() + digits.size() || count > most)
      fail(property, fmt::format("a whole number from 0 to {}", most));
    return count;
  }

  logic::Duration duration(std::string_view property) const {
    const std::string written = text(property);
    try {
      return logic::to_duration(written.starts_with('P') ? Term::string(written)
                                                         : term(property, &Parser::value));
    } catch (const logic::ValueError& error) {
      throw InputError(required(property).location, error.what(), "write a duration such as PT5S or 5s");
    }
  }

  Field::Place place() const {
    const auto* found = std::ranges::find(place_words, text("gf:in"));
    if (found == place_words.end()) fail("gf:in", "header, query or cookie");
    return static_cast<Field::Place>(found - place_words.begin());
  }

  [[noreturn]] void fail(std::string_view property, std::string_view expected) const {
    throw InputError(required(property).location, fmt::format("{} must be {}", property, expected));
  }

 private:
  const Description& description_;
  rdf::Node node_;
  logic::Location where_;
};

Http read_http(const Properties& grounding) {
  Http http;
  http.method = grounding.text("gf:method");
  http.url = grounding.text("gf:url");
  for (std::size_t format = 0; format < body_properties.size(); ++format) {
    const std::string_view property = body_properties.at(format);
    if (!grounding.has(property)) continue;
    if (http.body) throw InputError(grounding.required(property).location, "a request has only one body");
    http.body = Body{static_cast<Body::Format>(format), grounding.term(property, &Parser::value)};
  }
  return http;
}

Auth read_auth(const Properties& auth) {
  if (auth.is_a("gf:BasicAuth")) return BasicAuth{auth.text("gf:user"), auth.text("gf:password")};
  if (auth.is_a("gf:BearerAuth")) return BearerAuth{auth.text("gf:token")};
  if (auth.is_a("gf:KeyAuth")) return KeyAuth{auth.place(), auth.text("gf:name"), auth.text("gf:key")};
  if (!auth.is_a("gf:OAuth2")) return {};
  return OAuth2{auth.text("gf:tokenUrl"), auth.text("gf:clientId"), auth.text("gf:clientSecret"),
                auth.text_or("gf:scope")};
}

ReplyClause read_reply(const Properties& reply) {
  ReplyClause clause;
  clause.first_status = reply.number("gf:status", max_status);
  clause.last_status =
      reply.has("gf:lastStatus") ? reply.number("gf:lastStatus", max_status) : clause.first_status;
  clause.guard = reply.guard("gf:condition");
  for (const Properties& answer : reply.parts("gf:answer"))
    clause.parts.emplace_back(answer.guard("gf:each"), answer.term("gf:formula", &Parser::formula));
  return clause;
}

logic::Formula read_formula(const Properties& expression) {
  if (expression.text("expr:expressionLanguage") != formula_language)
    expression.fail("expr:expressionLanguage", fmt::format("{} in a verbatim process", formula_language));
  return expression.term("expr:expressionBody", &Parser::formula);
}

void read_input(const Properties& input, Service& service) {
  if (!input.has("gf:variable")) {
    service.takes.push_back(input.term("gf:atom", &Parser::atom));
    return;
  }
  const Term variable = input.term("gf:variable", &Parser::value);
  if (!variable.is(logic::Kind::variable))
    input.fail("gf:variable", "a variable, which starts with a capital");
  service.parameters.emplace_back(variable, input.text_or("gf:name", variable.text()),
                                  input.flag("gf:optional"));
}

void read_verbatim(const Properties& process, Service& service) {
  service.name = logic::normalize(process.text_or("gf:name", service.name));
  service.parameters.clear();
  service.takes.clear();
  service.achieves.clear();
  service.tells.clear();
  for (const Properties& input : process.parts("process:hasInput")) read_input(input, service);
  for (const Properties& output : process.parts("process:hasOutput")) {
    service.tells.push_back(output.has("gf:formula") ? output.term("gf:formula", &Parser::formula)
                                                     : output.term("gf:atom", &Parser::atom));
  }
  std::vector<Term> conditions;
  std::ranges::transform(process.parts("process:hasPrecondition"), std::back_inserter(conditions),
                         read_formula);
  service.precondition = Term::make(logic::Kind::conjunction, std::move(conditions));
  for (const Properties& result : process.parts("process:hasResult"))
    std::ranges::transform(result.parts("process:hasEffect"), std::back_inserter(service.achieves),
                           read_formula);
}

}  // namespace

bool is_http_grounding(std::string_view type) {
  return std::ranges::find(grounding_classes, type) != grounding_classes.end();
}

void read_grounding(const Description& description, const Statement& typing, Service& service) {
  const Properties grounding(description, typing.subject, typing.location);
  if (!std::holds_alternative<std::monostate>(service.grounding)) {
    throw InputError(typing.location,
                     fmt::format("'{}' has a grounding already", logic::abbreviate(service.name)));
  }
  if (grounding.is_a("gf:GoalProtocolGrounding")) service.grounding = GoalProtocol{grounding.text("gf:url")};
  if (grounding.is_a("gf:HttpGrounding")) service.grounding = read_http(grounding);
  for (const Properties& field : grounding.parts("gf:field")) {
    service.fields.emplace_back(field.place(), field.text("gf:name"), field.term("gf:value", &Parser::value),
                                field.text_or("gf:separator"));
  }
  for (const Properties& auth : grounding.parts("gf:auth")) service.auth = read_auth(auth);
  std::ranges::transform(grounding.parts("gf:on"), std::back_inserter(service.replies), read_reply);
  if (grounding.has("gf:timeout")) service.timeout = grounding.duration("gf:timeout");
  if (grounding.has("gf:retry")) service.retries = grounding.number("gf:retry", max_retries);
  service.idempotent = grounding.flag("gf:idempotent");
  service.unknown_is_failure = grounding.flag("gf:unknownIsFailure");
  for (const Properties& breaker : grounding.parts("gf:breaker")) {
    service.breaker = BreakerPolicy{breaker.number("gf:failures", std::numeric_limits<std::uint32_t>::max()),
                                    breaker.duration("gf:pause")};
  }
}

bool is_verbatim(const Description& description, rdf::Node process) {
  const std::string_view word = description.value(process, "gf:verbatim");
  return word == "true" || word == "1";
}

void read_process_extension(const Description& description, rdf::Node process, Service& service) {
  const Properties properties(description, process, service.location);
  if (properties.flag("gf:verbatim")) read_verbatim(properties, service);
  if (properties.has("gf:needs")) service.needs = properties.guard("gf:needs");
  if (properties.has("gf:fresh")) service.freshness = properties.duration("gf:fresh");
  if (properties.has("gf:cost")) service.cost = properties.term("gf:cost", &Parser::value);
}

}  // namespace goalflow::services::owls
