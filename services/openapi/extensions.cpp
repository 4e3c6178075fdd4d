// The `x-` extensions, which say what an operation means.
#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/answer_parts.hpp"
#include "services/openapi/operation.hpp"

namespace goalflow::services::openapi {
namespace {

using logic::Kind;
using logic::Parser;
using logic::Term;

constexpr std::string_view own_prefix = "x-goalflow-";

bool has_arrow(std::string_view text) {
  for (logic::Token token; (token = logic::next_token(text, token.end)).kind != logic::TokenKind::end;) {
    if (token.kind == logic::TokenKind::symbol && token.text == "=>") return true;
  }
  return false;
}

/// `parts`, or `guard => parts`.
ReplyClause parse_clause(const Node& node) {
  const std::string text = node.text();
  try {
    Parser parser(logic::Source::from_bytes("x-answer", text));
    ReplyClause clause;
    if (has_arrow(text)) {
      clause.guard = parser.guard();
      parser.expect("=>");
    }
    clause.parts = parse_answer_parts(parser);
    parser.expect(logic::TokenKind::end, "the end of the answer");
    return clause;
  } catch (const logic::InputError& error) {
    node.fail(fmt::format("in '{}': {}", logic::abbreviate(text), error.diagnostic().message),
              error.diagnostic().hint);
  }
}

using Statuses = std::vector<std::pair<unsigned, unsigned>>;

/// For `404`, `4XX` or `default`; empty for anything else.
Statuses statuses_of(const std::string& key, bool success_is_listed) {
  // After a 502 or 504 the outcome is unknown, which a catch-all must not turn into a failure.
  if (key == "default") return {{success_is_listed ? 300 : 200, 501}, {505, 599}};
  if (key.size() != 3 || key[0] < '1' || key[0] > '5') return {};
  const unsigned hundreds = (key[0] - '0') * 100U;
  if (logic::ascii_lower(key).ends_with("xx")) return {{hundreds, hundreds + 99}};
  if (key.find_first_not_of("0123456789") != std::string::npos) return {};
  const auto status = static_cast<unsigned>(std::stoul(key));
  return {{status, status}};
}

class ExtensionReader {
 public:
  ExtensionReader(Api& api, Service& service) : api_(api), service_(service) {}

  void read(const Operation& operation) {
    const Node& node = operation.node;
    warn_of_unknown(node, {"takes", "requires", "needs", "achieves", "tells", "idempotent"});
    service_.takes = terms(node, "takes", &Parser::atom);
    service_.precondition = Term::make(Kind::conjunction, terms(node, "requires", &Parser::formula));
    service_.needs = Term::make(Kind::all, terms(node, "needs", &Parser::condition));
    service_.achieves = terms(node, "achieves", &Parser::formula);
    service_.tells = terms(node, "tells", &Parser::formula);
    reporting([&] { service_.idempotent = extension(node, "idempotent").flag(); });
    read_answers(responses_of(api_, operation));
  }

 private:
  static Node extension(const Node& owner, const std::string& name) {
    const Node prefixed = owner[std::string(own_prefix) + name];
    return prefixed ? prefixed : owner["x-" + name];
  }

  void warn_of_unknown(const Node& owner, std::vector<std::string> names) {
    for (std::string& name : names) name.insert(0, own_prefix);
    for (const Node& member : owner.members()) {
      if (!member.key.starts_with(own_prefix) || std::ranges::find(names, member.key) != names.end())
        continue;
      api_.warn(member, fmt::format("'{}' has no meaning here", logic::abbreviate(member.key)),
                logic::did_you_mean(member.key, names));
    }
  }

  void reporting(const auto& step) {
    try {
      step();
    } catch (const logic::InputError& error) {
      api_.diagnostics.add(error.diagnostic());
    }
  }

  /// The one text, or each of a list. Other tools may use a name without the prefix for something else.
  std::vector<Node> texts(const Node& owner, const std::string& name) {
    const Node node = extension(owner, name);
    if (!node) return {};
    std::vector<Node> items = node.value.is(Kind::list) ? node.items() : std::vector{node};
    if (std::ranges::all_of(items, [](const Node& item) { return item && item.value.arity() == 0; }))
      return items;
    const bool is_own = node.key.starts_with(own_prefix);
    api_.diagnostics.add({is_own ? logic::Severity::error : logic::Severity::warning, node.location(),
                          fmt::format("'{}' is left out: it must be text, or a list of texts", node.key),
                          "in YAML, put a formula that holds ': ' in quotes"});
    return {};
  }

  std::vector<Term> terms(const Node& owner, const std::string& name, Term (Parser::*part)()) {
    std::vector<Term> all;
    for (const Node& node : texts(owner, name)) {
      reporting([&] {
        for (Term& term : logic::parse_list(node.text(), part, node.location()))
          all.push_back(std::move(term));
      });
    }
    return all;
  }

  void read_answers(std::vector<Node> responses) {
    for (const Node& response : responses) warn_of_unknown(response, {"answer"});
    if (std::ranges::none_of(responses,
                             [](const Node& response) { return bool{extension(response, "answer")}; }))
      return;

    // A status comes before its class, and that before the default: digits sort before letters.
    std::ranges::sort(responses, {}, [](const Node& response) { return logic::ascii_lower(response.key); });
    const auto is_success = [](const Node& response) { return response.key.starts_with('2'); };
    const bool success_is_listed = std::ranges::any_of(responses, is_success);
    for (const Node& response : responses) {
      std::vector<ReplyClause> clauses;
      for (const Node& text : texts(response, "answer"))
        reporting([&] { clauses.push_back(parse_clause(text)); });
      const Statuses statuses = statuses_of(response.key, success_is_listed);
      if (statuses.empty() && !clauses.empty()) {
        api_.diagnostics.error(response.location(),
                               fmt::format("'{}' is no status", logic::abbreviate(response.key)),
                               "write one such as 404, 4XX or default");
      }
      if (clauses.empty() && is_success(response)) clauses.push_back(first_output_clause());
      for (const auto& [first, last] : statuses) {
        for (const ReplyClause& clause : clauses)
          service_.replies.push_back({first, last, clause.guard, clause.parts});
      }
    }
  }

  ReplyClause first_output_clause() const {
    const std::vector<logic::Formula>& outputs = service_.outputs();
    return {.parts = {{.formula = outputs.empty() ? Term::boolean(true) : outputs.front()}}};
  }

  Api& api_;
  Service& service_;
};

}  // namespace

void read_extensions(Api& api, const Operation& operation, Service& service) {
  ExtensionReader(api, service).read(operation);
}

}  // namespace goalflow::services::openapi
