#include "services/owls/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/owls/extension.hpp"
#include "services/wire/syntax.hpp"
#include "services/xml/writer.hpp"

namespace goalflow::services {

namespace owls {
namespace {

using logic::Term;
using logic::to_text;

constexpr std::string_view owls_root = "http://www.daml.org/services/owl-s/1.2/";
constexpr std::string_view schema_namespace = "http://www.w3.org/2001/XMLSchema#";
/// Holds a class for each predicate.
constexpr std::string_view atom_namespace = "urn:goalflow:atom:1#";

std::string iri(std::string_view space, std::string_view local) { return std::string(space).append(local); }

/// Whether XML can hold `text`, and a reader that trims it gets it back.
bool is_plain(std::string_view text) {
  for (std::size_t next = 0; next < text.size();) {
    if (logic::is_control(logic::next_character(text, next))) return false;
  }
  return !text.empty() && xml::trim(text) == text;
}

/// Gives each service the stem of its nodes' names: an XML name without a dot, and no other service's.
class Stems {
 public:
  std::string operator()(std::string name) {
    const auto is_letter = [](char byte) {
      return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
    };
    std::ranges::replace_if(
        name, [&](char byte) { return !is_letter(byte) && (byte < '0' || byte > '9'); }, '_');
    if (name.empty() || !is_letter(name.front())) name.insert(0, "_");
    return used_.insert(name).second ? name : *used_.insert(fmt::format("{}-{}", name, used_.size())).first;
  }

 private:
  std::unordered_set<std::string> used_;
};

class ServiceWriter {
 public:
  ServiceWriter(const Service& service, std::string stem, xml::Writer& out)
      : service_(service), stem_(std::move(stem)), out_(out) {}

  void write() {
    out_.separate();
    out_.open("service:Service", {{"rdf:ID", stem_ + ".service"}});
    link("service:presents", ".profile");
    link("service:describedBy", "");
    link("service:supports", ".grounding");
    out_.close();

    out_.open("profile:Profile", {{"rdf:ID", stem_ + ".profile"}});
    link("service:presentedBy", ".service");
    link("profile:has_process", "");
    out_.leaf("profile:serviceName", {}, is_plain(service_.name) ? service_.name : stem_);
    for (const auto& [word, count] :
         {std::pair("Input", service_.parameters.size() + service_.takes.size()),
          std::pair("Output", service_.tells.size()),
          std::pair("Precondition", std::size_t{has_precondition() ? 1U : 0U}),
          std::pair("Result", std::size_t{service_.achieves.empty() ? 0U : 1U})}) {
      for (std::size_t number = 1; number <= count; ++number)
        link(iri("profile:has", word), fmt::format(".{}{}", word, number));
    }
    out_.close();

    write_process();
    out_.open("grounding:Grounding", {{"rdf:ID", stem_ + ".grounding"}});
    link("service:supportedBy", ".service");
    write_grounding();
    out_.close();
  }

 private:
  bool has_precondition() const { return !service_.precondition.is_true(); }

  void link(std::string_view property, std::string_view part) {
    out_.leaf(property, {{"rdf:resource", '#' + stem_ + std::string(part)}});
  }

  /// Starts a property with the node that it points to. `end` closes both.
  void begin(std::string_view property, std::string_view type, const std::string& part = {}) {
    out_.open(property);
    out_.open(type, {{"rdf:ID", part.empty() ? std::nullopt : std::optional(stem_ + '.' + part)}});
  }

  void end() {
    out_.close();
    out_.close();
  }

  void text(std::string_view property, std::string_view value) {
    if (is_plain(value)) {
      out_.leaf(property, {}, value);
    } else {
      out_.leaf(property, {{"rdf:datatype", std::string(formula_language)}},
                to_text(Term::string(std::string(value))));
    }
  }

  void typed(std::string_view property, std::string_view type, std::string_view value) {
    out_.leaf(property, {{"rdf:datatype", iri(schema_namespace, type)}}, value);
  }

  void term(std::string_view property, const Term& value) { out_.leaf(property, {}, to_text(value)); }
  void guard(std::string_view property, const Term& value) {
    if (!value.is_true()) term(property, value);
  }
  void flag(std::string_view property, bool is_set) {
    if (is_set) typed(property, "boolean", "true");
  }
  void number(std::string_view property, std::uint32_t value) {
    out_.leaf(property, {}, std::to_string(value));
  }

  void expression(std::string_view property, std::string_view type, const Term& formula,
                  const std::string& part = {}) {
    begin(property, type, part);
    out_.leaf("expr:expressionLanguage", {{"rdf:resource", std::string(formula_language)}});
    term("expr:expressionBody", formula);
    end();
  }

  void write_type(const Term& formula) {
    const bool is_atom = logic::is_atom(formula);
    typed("process:parameterType", "anyURI",
          is_atom ? iri(atom_namespace, percent_encoded(formula.text())) : iri(schema_namespace, "boolean"));
    term(is_atom ? "gf:atom" : "gf:formula", formula);
  }

  void write_process() {
    out_.open("process:AtomicProcess", {{"rdf:ID", stem_}});
    link("service:describes", ".service");
    if (service_.name != stem_) text("gf:name", service_.name);
    flag("gf:verbatim", true);
    std::size_t inputs = 0;
    for (const Parameter& parameter : service_.parameters) {
      begin("process:hasInput", "process:Input", fmt::format("Input{}", ++inputs));
      typed("process:parameterType", "anyURI", iri(schema_namespace, "anyType"));
      term("gf:variable", parameter.variable);
      if (parameter.name != parameter.variable.text()) text("gf:name", parameter.name);
      flag("gf:optional", parameter.optional);
      end();
    }
    for (const Term& atom : service_.takes) {
      begin("process:hasInput", "process:Input", fmt::format("Input{}", ++inputs));
      write_type(atom);
      end();
    }
    for (std::size_t i = 0; i < service_.tells.size(); ++i) {
      begin("process:hasOutput", "process:Output", fmt::format("Output{}", i + 1));
      write_type(service_.tells[i]);
      end();
    }
    if (has_precondition())
      expression("process:hasPrecondition", "expr:Condition", service_.precondition, "Precondition1");
    if (!service_.achieves.empty()) {
      begin("process:hasResult", "process:Result", "Result1");
      for (const Term& effect : service_.achieves) expression("process:hasEffect", "expr:Expression", effect);
      end();
    }
    guard("gf:needs", service_.needs);
    if (service_.cost) term("gf:cost", *service_.cost);
    if (service_.freshness) typed("gf:fresh", "duration", logic::to_iso8601(*service_.freshness));
    out_.close();
  }

  void write_grounding() {
    begin("grounding:hasAtomicProcessGrounding", grounding_classes.at(service_.grounding.index()));
    link("grounding:owlsProcess", "");
    if (const auto* protocol = std::get_if<GoalProtocol>(&service_.grounding)) text("gf:url", protocol->url);
    if (const auto* http = std::get_if<Http>(&service_.grounding)) {
      text("gf:method", http->method);
      text("gf:url", http->url);
      if (http->body) term(body_properties.at(std::to_underlying(http->body->format)), http->body->value);
    }
    for (const Field& field : service_.fields) {
      begin("gf:field", "gf:Field");
      write_place(field.place, field.name);
      term("gf:value", field.value);
      if (!field.separator.empty()) text("gf:separator", field.separator);
      end();
    }
    if (!std::holds_alternative<std::monostate>(service_.auth)) write_auth();
    for (const ReplyClause& clause : service_.replies) write_reply(clause);
    if (service_.timeout) typed("gf:timeout", "duration", logic::to_iso8601(*service_.timeout));
    if (service_.retries) number("gf:retry", *service_.retries);
    flag("gf:idempotent", service_.idempotent);
    flag("gf:unknownIsFailure", service_.unknown_is_failure);
    if (service_.breaker) {
      begin("gf:breaker", "gf:Breaker");
      number("gf:failures", service_.breaker->failures);
      typed("gf:pause", "duration", logic::to_iso8601(service_.breaker->pause));
      end();
    }
    end();
  }

  void write_place(Field::Place place, const std::string& name) {
    text("gf:in", place_words.at(std::to_underlying(place)));
    text("gf:name", name);
  }

  void write_auth() {
    if (const auto* basic = std::get_if<BasicAuth>(&service_.auth)) {
      begin("gf:auth", "gf:BasicAuth");
      text("gf:user", basic->user);
      text("gf:password", basic->password);
    } else if (const auto* bearer = std::get_if<BearerAuth>(&service_.auth)) {
      begin("gf:auth", "gf:BearerAuth");
      text("gf:token", bearer->token);
    } else if (const auto* key = std::get_if<KeyAuth>(&service_.auth)) {
      begin("gf:auth", "gf:KeyAuth");
      write_place(key->place, key->name);
      text("gf:key", key->key);
    } else {
      const auto& oauth = std::get<OAuth2>(service_.auth);
      begin("gf:auth", "gf:OAuth2");
      text("gf:tokenUrl", oauth.token_url);
      text("gf:clientId", oauth.client_id);
      text("gf:clientSecret", oauth.client_secret);
      if (!oauth.scope.empty()) text("gf:scope", oauth.scope);
    }
    end();
  }

  void write_reply(const ReplyClause& clause) {
    begin("gf:on", "gf:Reply");
    number("gf:status", clause.first_status);
    if (clause.last_status != clause.first_status) number("gf:lastStatus", clause.last_status);
    guard("gf:condition", clause.guard);
    for (const AnswerPart& part : clause.parts) {
      begin("gf:answer", "gf:Answer");
      guard("gf:each", part.each);
      term("gf:formula", part.formula);
      end();
    }
    end();
  }

  const Service& service_;
  std::string stem_;
  xml::Writer& out_;
};

}  // namespace
}  // namespace owls

std::string write_owls(std::span<const Service> services) {
  using owls::iri;
  using owls::owls_root;
  xml::Writer out;
  out.open("rdf:RDF", {{"xmlns:rdf", std::string(rdf::rdf_namespace)},
                       {"xmlns:service", iri(owls_root, "Service.owl#")},
                       {"xmlns:profile", iri(owls_root, "Profile.owl#")},
                       {"xmlns:process", iri(owls_root, "Process.owl#")},
                       {"xmlns:grounding", iri(owls_root, "Grounding.owl#")},
                       {"xmlns:expr", iri(owls_root, "generic/Expression.owl#")},
                       {"xmlns:gf", std::string(owls::extension_namespace)}});
  owls::Stems stem_of;
  for (const Service& service : services) owls::ServiceWriter(service, stem_of(service.name), out).write();
  out.close();
  return std::move(out).finish();
}

}  // namespace goalflow::services
