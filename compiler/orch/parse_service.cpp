// The grammar of a service's clauses.

#include <fmt/core.h>

#include <set>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/parse.hpp"
#include "logic/formula.hpp"
#include "services/answer_parts.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Location;
using logic::Parser;
using logic::Term;
using logic::TokenKind;
using services::Body;
using services::Field;

namespace {

constexpr auto body_formats =
    std::to_array<std::pair<std::string_view, Body::Format>>({{"json", Body::Format::json},
                                                              {"form", Body::Format::form},
                                                              {"multipart", Body::Format::multipart},
                                                              {"text", Body::Format::text},
                                                              {"xml", Body::Format::xml}});

std::optional<Field::Place> place_named(std::string_view word) {
  if (word == "header") return Field::Place::header;
  if (word == "query") return Field::Place::query;
  if (word == "cookie") return Field::Place::cookie;
  return std::nullopt;
}

class ClauseParser {
 public:
  ClauseParser(Parser& in, ServiceDeclaration& declaration)
      : in_(in), declaration_(declaration), service_(declaration.service) {}

  void clause() {
    start_ = in_.here();
    const std::string word = in_.peek().text;
    if (!in_.at(TokenKind::name)) in_.fail_expected("a clause or '}'");
    if (!is_among(clause_words, word)) {
      throw InputError(start_, fmt::format("a service has no clause '{}'", logic::abbreviate(word)),
                       logic::did_you_mean(word, to_strings(clause_words)));
    }
    in_.take();
    if (word == "undo") {
      once("'undo'");
      declaration_.undo = parse_undo(in_, start_);
    } else if (!description(word) && !request(word)) {
      policy(word);
    }
    in_.expect(";");
  }

 private:
  bool description(const std::string& word) {
    if (word == "takes") {
      list_of(&Parser::atom, service_.takes);
    } else if (word == "achieves" || word == "tells") {
      list_of(&Parser::formula, word == "achieves" ? service_.achieves : service_.tells);
    } else if (word == "requires") {
      also(logic::Kind::conjunction, service_.precondition, in_.formula());
    } else if (word == "needs") {
      also(logic::Kind::all, service_.needs, in_.guard());
    } else {
      return false;
    }
    return true;
  }

  bool request(const std::string& word) {
    if (word == "at" || word == "http" || word == "operation") once("address");
    if (word == "at") {
      service_.grounding = services::GoalProtocol{text("a URL")};
    } else if (word == "http") {
      service_.grounding = http();
    } else if (word == "operation") {
      declaration_.operation = {.location = in_.here()};
      declaration_.operation->value = parse_operation(in_);
    } else if (word == "auth") {
      once("'auth'");
      service_.auth = auth();
    } else if (const std::optional<Field::Place> place = place_named(word)) {
      service_.fields.push_back({*place, text("a name"), in_.value()});
    } else {
      return false;
    }
    return true;
  }

  void policy(const std::string& word) {
    if (word == "on") return reply();
    once("'" + word + "'");
    if (word == "timeout") {
      service_.timeout = parse_duration(in_);
      if (service_.timeout == logic::Duration::zero())
        throw InputError(start_, "a timeout must be longer than zero");
    } else if (word == "fresh") {
      service_.freshness = parse_duration(in_);
    } else if (word == "retry") {
      service_.retries =
          static_cast<std::uint32_t>(parse_count(in_, "a number of retries", 0, services::max_retries));
    } else if (word == "cost") {
      service_.cost = Term::number(in_.expect(TokenKind::number, "a cost such as 0 or 2.5").text);
    } else if (word == "breaker") {
      const auto failures =
          static_cast<std::uint32_t>(parse_count(in_, "a number of failures", 1, 1'000'000));
      in_.expect("for");
      service_.breaker = {failures, parse_duration(in_)};
    } else {
      service_.idempotent = true;
    }
  }

  void once(const std::string& what) {
    if (!seen_.insert(what).second)
      throw InputError(start_, fmt::format("the service has its {} already", what));
  }

  void list_of(Term (Parser::*part)(), std::vector<Term>& list) {
    do list.push_back((in_.*part)());
    while (in_.accept(","));
  }

  static void also(logic::Kind joint, Term& so_far, Term more) {
    so_far = so_far.is_true() ? std::move(more) : Term::make(joint, {so_far, std::move(more)});
  }

  std::string text(std::string_view what) {
    return in_.expect(TokenKind::string, fmt::format("{} in double quotes", what)).text;
  }

  services::Http http() {
    services::Http http{in_.expect(TokenKind::variable, "a method such as GET or POST").text, text("a URL")};
    for (const auto& [word, format] : body_formats) {
      if (!http.body && in_.accept(word)) http.body = Body{format, in_.value()};
    }
    if (!http.body && !in_.at(";")) in_.fail_expected("json, form, multipart, text, xml or ';'");
    return http;
  }

  services::Auth auth() {
    if (in_.accept("basic")) return services::BasicAuth{text("a user"), text("a password")};
    if (in_.accept("bearer")) return services::BearerAuth{text("a token")};
    if (in_.accept("oauth2")) {
      return services::OAuth2{text("the token URL"), text("a client id"), text("a client secret"),
                              in_.at(TokenKind::string) ? text("a scope") : ""};
    }
    if (!in_.accept("key")) in_.fail_expected("basic, bearer, key or oauth2");
    const std::optional<Field::Place> place =
        in_.at(TokenKind::name) ? place_named(in_.peek().text) : std::nullopt;
    if (!place) in_.fail_expected("header, query or cookie");
    in_.take();
    return services::KeyAuth{*place, text("a name"), text("a key")};
  }

  void reply() {
    if (in_.accept("unknown")) {
      in_.expect("=>");
      in_.expect("failure");
      service_.unknown_is_failure = true;
      return;
    }
    services::ReplyClause clause;
    if (in_.at(TokenKind::statuses)) {
      clause.first_status = 100U * static_cast<unsigned>(in_.take().text.front() - '0');
      clause.last_status = clause.first_status + 99;
    } else {
      clause.first_status = clause.last_status =
          static_cast<unsigned>(parse_count(in_, "a status such as 200 or 4xx", 100, 599));
    }
    if (in_.accept("|")) clause.guard = in_.guard();
    in_.expect("=>");
    clause.parts = services::parse_answer_parts(in_);
    service_.replies.push_back(std::move(clause));
  }

  Parser& in_;
  ServiceDeclaration& declaration_;
  services::Service& service_;
  std::set<std::string> seen_;
  Location start_;
};

/// Goes past the next `;`, or to the brace that ends the service, or to a clause that starts a later line.
void skip_clause(Parser& in, const Location& start) {
  while (!in.at(TokenKind::end) && !in.accept(";")) {
    const bool has_moved = in.here().offset > start.offset;
    if (has_moved && at_margin(in)) return;
    if (in.here().line() > start.line() && in.at(TokenKind::name) && is_among(clause_words, in.peek().text))
      return;
    if (in.at("}") && !in.at(";", 1) && !in.at(",", 1) && !in.at("}", 1) && !in.at("]", 1) && !in.at(")", 1))
      return;
    in.take();
  }
}

}  // namespace

ServiceDeclaration parse_service(Parser& in, logic::Diagnostics& diagnostics) {
  in.expect("service");
  refuse_keyword(in, "service");
  ServiceDeclaration declaration;
  services::Service& service = declaration.service;
  service.location = in.here();
  service.name = parse_dotted_name(in, "the service's name");
  if (in.accept("(") && !in.accept(")")) {
    do {
      std::string name = in.expect(TokenKind::variable, "a variable").text;
      // The argument is still part of the call, so it needs a variable.
      if (name == "_") name = fmt::format("_Argument{}", service.parameters.size() + 1);
      service.parameters.push_back({Term::variable(name), name});
    } while (in.accept(","));
    in.expect(")");
  }
  parse_clauses(in, declaration, diagnostics);
  in.accept(";");
  return declaration;
}

void parse_clauses(Parser& in, ServiceDeclaration& declaration, logic::Diagnostics& diagnostics) {
  in.expect("{");
  ClauseParser clauses(in, declaration);
  while (!in.accept("}") && diagnostics.errors() < logic::max_diagnostics) {
    if (at_margin(in) && !is_among(clause_words, in.peek().text)) in.fail_expected("a clause or '}'");
    const Location start = in.here();
    try {
      clauses.clause();
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
      skip_clause(in, start);
    }
  }
}

}  // namespace goalflow::compiler
