#include "compiler/orch/parse.hpp"

#include <fmt/core.h>

#include <limits>

#include "compiler/orch/keywords.hpp"
#include "logic/formula.hpp"
#include "workflows/preference.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Location;
using logic::Parser;
using logic::Term;
using logic::TokenKind;

namespace {

class FileParser {
 public:
  FileParser(const std::shared_ptr<const logic::Source>& source, Syntax& syntax,
             const std::function<void(const Import&)>& on_import, logic::Diagnostics& diagnostics)
      : in_(source), syntax_(syntax), on_import_(on_import), diagnostics_(diagnostics) {}

  void parse(Header header) {
    if (in_.at("orchestration")) {
      recovering([&] {
        in_.take();
        std::string name = in_.name("the orchestration's name");
        if (name.empty()) throw InputError(start_, "the orchestration's name is empty");
        if (header == Header::required) syntax_.name = std::move(name);
        in_.expect(";");
      });
    } else if (header == Header::required) {
      diagnostics_.error(
          in_.here(),
          in_.at(TokenKind::end) ? "the file has no orchestration" : "the orchestration has no name",
          "start the file with 'orchestration NAME;'");
    }
    while (!in_.at(TokenKind::end) && diagnostics_.errors() < logic::max_diagnostics)
      recovering([&] { declaration(); });
  }

  void parse_constraints() {
    while (!in_.at(TokenKind::end) && diagnostics_.errors() < logic::max_diagnostics)
      recovering([&] { constraint(); });
  }

 private:
  void recovering(const std::function<void()>& read) {
    start_ = in_.here();
    const std::array names{in_.peek().text, in_.peek(1).text};
    try {
      read();
    } catch (const InputError& error) {
      diagnostics_.add(error.diagnostic());
      syntax_.broken_names.insert(names.begin(), names.end());
      syntax_.has_broken_import = syntax_.has_broken_import || names[0] == "import";
      skip_declaration();
    }
  }

  /// Goes past the next `;` outside braces, or to a line that is indented no more than the declaration.
  void skip_declaration() {
    const logic::Source& source = *start_.source;
    const std::size_t indent = start_.offset - source.start_of(start_.line());
    for (std::size_t braces = 0; !in_.at(TokenKind::end);) {
      const Location here = in_.here();
      if (here.line() > start_.line() && here.offset - source.start_of(here.line()) <= indent && !in_.at("}"))
        return;
      if (in_.at("{")) ++braces;
      if (in_.at("}") && braces > 0) --braces;
      const bool ends = braces == 0 && in_.at(";");
      in_.take();
      if (ends) return;
    }
  }

  /// Whether an atom and `:-` come next, even if the atom's name is a keyword.
  bool at_derivation() {
    std::size_t ahead = 1;
    for (std::size_t open = 0; open > 0 || (ahead == 1 && in_.at("(", 1)); ++ahead) {
      if (in_.peek(ahead).kind == TokenKind::end || in_.at(";", ahead) || open > logic::max_nesting)
        return false;
      if (in_.at("(", ahead)) ++open;
      if (in_.at(")", ahead)) --open;
    }
    return in_.at(":", ahead) && in_.at("-", ahead + 1);
  }

  void declaration() {
    if (at_derivation()) {
      derivation();
    } else if (in_.at("=>", 1) || in_.at("|", 1) || !in_.at(TokenKind::name)) {
      rule();
    } else if (in_.at("service")) {
      return service();
    } else if (in_.at("world") && !in_.at("(", 1)) {
      return parse_world(in_, syntax_, diagnostics_);
    } else if (in_.accept("import")) {
      return import();
    } else if (in_.accept("believe")) {
      believe();
    } else if (in_.accept("desirable")) {
      desirable();
    } else if (in_.accept("never")) {
      never();
    } else if (in_.accept("law")) {
      syntax_.laws.push_back(statement());
    } else if (in_.accept("goal")) {
      goal();
    } else if (in_.accept("action")) {
      action();
    } else if (in_.accept("input")) {
      comma_separated(
          [&] { syntax_.inputs.push_back(located([&] { return in_.name("the name of an input"); })); });
    } else if (in_.accept("output")) {
      syntax_.outputs.push_back(located([&] { return in_.guard(); }));
    } else if (in_.accept("unique")) {
      comma_separated([&] { syntax_.uniques.push_back(located([&] { return in_.atom(); })); });
    } else if (in_.at("prefer") && !in_.at("(", 1)) {
      prefer();
    } else {
      refuse_unknown_declaration();
      rule();
    }
    in_.expect(";");
  }

  void constraint() {
    if (in_.accept("import")) return import();
    if (in_.accept("believe")) {
      believe();
    } else if (in_.accept("desirable")) {
      desirable();
    } else if (in_.accept("never")) {
      never();
    } else {
      const std::vector<std::string> words{"believe", "desirable", "import", "never"};
      const std::string hint = logic::did_you_mean(in_.peek().text, words);
      in_.fail_expected("'desirable', 'never', 'believe' or 'import'",
                        hint.empty() ? "a file of constraints holds nothing else" : hint);
    }
    in_.expect(";");
  }

  void believe() {
    comma_separated([&] { syntax_.beliefs.push_back(statement()); });
  }

  void desirable() {
    constexpr std::string_view form = "write: desirable call only if condition;";
    if (in_.at("only") && in_.at("if", 1)) in_.fail_expected("an action or a service", std::string(form));
    auto [call, place] = located([&] { return parse_operation(in_, "an action or a service"); });
    if (!in_.accept("only") || !in_.accept("if")) in_.fail_expected("'only if'", std::string(form));
    syntax_.desirables.emplace_back(std::move(call), in_.guard(), std::move(place));
  }

  void never() {
    syntax_.nevers.push_back(located([&] { return in_.guard(); }));
  }

  void refuse_unknown_declaration() {
    const std::string word = in_.peek().text;
    if (word == "orchestration")
      throw InputError(start_, "'orchestration' stands once, at the start of the file");
    if (in_.at("(", 1)) return;
    const std::string hint = logic::did_you_mean(word, to_strings(declaration_words));
    throw InputError(
        start_, fmt::format("'{}' starts no declaration", logic::abbreviate(word)),
        hint.empty() ? "a rule is written 'head | guard => plan;', and a fact 'believe fact;'" : hint);
  }

  void comma_separated(const std::function<void()>& read) {
    do read();
    while (in_.accept(","));
  }

  template <typename Read>
  Located<std::invoke_result_t<Read>> located(const Read& read) {
    Location location = in_.here();
    return {read(), std::move(location)};
  }

  workflows::Statement statement() {
    Location location = in_.here();
    return {in_.formula(), std::move(location)};
  }

  logic::Guard guard_then_arrow() {
    const bool has_guard = in_.accept("|");
    logic::Guard guard = has_guard ? in_.guard() : Term::boolean(true);
    if (!in_.accept("=>")) in_.fail_expected(has_guard ? "'=>'" : "'|' or '=>'");
    return guard;
  }

  logic::Goal goal_or_task(std::string_view what) {
    if (in_.at("!") || in_.at("?")) return in_.goal();
    if (in_.at(TokenKind::symbol) || in_.at(TokenKind::string) || in_.at(TokenKind::number))
      in_.fail_expected(what);
    refuse_keyword(in_, "task");
    return in_.atom();
  }

  void rule() {
    Rule rule{.head = goal_or_task("a declaration"), .location = start_};
    if (logic::is_goal(rule.head) && rule.head.arity() > 1) {
      throw InputError(start_, "the head of a rule takes no 'where'",
                       "put the condition in the guard, after '|'");
    }
    if (!logic::is_goal(rule.head) && (in_.at(";") || in_.at(".")))
      in_.fail_expected("'|' or '=>'",
                        "a fact is written 'believe fact;', or 'fact :- true;' if it has variables");
    rule.guard = guard_then_arrow();
    rule.plan = parse_plan(in_);
    if (!in_.at(";"))
      in_.fail_expected("'>>' or ';'", in_.at(">") ? "'>X>' has white space around it and none inside" : "");
    syntax_.rules.push_back(std::move(rule));
  }

  void derivation() {
    Term head = in_.atom();
    in_.expect(":");
    in_.expect("-");
    syntax_.derivations.push_back({{std::move(head), in_.guard()}, start_});
  }

  void goal() {
    Commitment commitment{.location = in_.here()};
    logic::Goal goal = goal_or_task("a goal or a task");
    if (in_.accept("attempts")) {
      commitment.attempts.reset();
      if (!in_.accept("forever")) {
        commitment.attempts = parse_count(in_, "a number of attempts or 'forever'", 0,
                                          std::numeric_limits<std::int32_t>::max());
      }
      if (in_.accept("every")) commitment.every = parse_duration(in_);
    }
    syntax_.goals.emplace_back(std::move(goal), std::move(commitment));
  }

  void prefer() {
    in_.take();
    if (!syntax_.preferences.empty())
      throw InputError(start_, "'prefer' stands once", "list the preferences in order: prefer degree, cost;");
    comma_separated([&] {
      const auto [name, place] = located([&] { return in_.name("degree, cost or reliability"); });
      workflows::add_preference(syntax_.preferences, name, place);
    });
  }

  void action() {
    refuse_keyword(in_, "action");
    Location location = in_.here();
    workflows::Action action{.head = in_.atom(), .line = start_.line()};
    action.condition = guard_then_arrow();
    comma_separated([&] { action.updates.push_back(parse_update(in_)); });
    syntax_.actions.push_back({std::move(action), std::move(location)});
  }

  void service() {
    const std::size_t errors = diagnostics_.errors();
    ServiceDeclaration declaration = parse_service(in_, diagnostics_);
    if (diagnostics_.errors() == errors) {
      syntax_.services.push_back(std::move(declaration));
    } else {
      syntax_.broken_names.insert(declaration.service.name);
    }
  }

  void ontology_option(Import& import) {
    const Location place = in_.here();
    if (in_.accept("map")) {
      services::owls::UrlMapping mapping;
      mapping.url = in_.expect(TokenKind::string, "a URL in double quotes").text;
      mapping.path = in_.expect(TokenKind::string, "a path in double quotes").text;
      import.mappings.push_back({std::move(mapping), place});
      return;
    }
    in_.take();
    services::owls::Prefix prefix;
    if (!in_.at(TokenKind::string))
      prefix.name = in_.expect(TokenKind::name, "a prefix in lower case, or an IRI in double quotes").text;
    prefix.iri = in_.expect(TokenKind::string, "an IRI in double quotes").text;
    import.namespaces.push_back({std::move(prefix), place});
  }

  void import() {
    Import import{.location = in_.here()};
    import.path = in_.expect(TokenKind::string, "a path in double quotes").text;
    if (in_.accept("as")) import.prefix = in_.name("a prefix");
    if (in_.accept("at")) import.base_url = in_.expect(TokenKind::string, "a URL in double quotes").text;
    while (in_.at("map") || in_.at("prefix")) ontology_option(import);
    if (in_.at("{")) {
      ServiceDeclaration shared;
      parse_clauses(in_, shared, diagnostics_);
      if (shared.operation || shared.service.grounding.index() != 0) {
        throw InputError(import.location, "the clauses of an import cannot give an address",
                         R"(write: import "FILE" at "URL")");
      }
      import.clauses = std::move(shared.service);
      import.undo = std::move(shared.undo);
      in_.accept(";");
    } else {
      in_.expect(";");
    }
    on_import_(import);
  }

  Parser in_;
  Syntax& syntax_;
  const std::function<void(const Import&)>& on_import_;
  logic::Diagnostics& diagnostics_;
  /// Where the present declaration starts.
  Location start_;
};

}  // namespace

void parse_file(const std::shared_ptr<const logic::Source>& source, Header header, Syntax& syntax,
                const std::function<void(const Import&)>& on_import, logic::Diagnostics& diagnostics) {
  FileParser(source, syntax, on_import, diagnostics).parse(header);
}

void parse_constraints(const std::shared_ptr<const logic::Source>& source, Syntax& syntax,
                       const std::function<void(const Import&)>& on_import, logic::Diagnostics& diagnostics) {
  FileParser(source, syntax, on_import, diagnostics).parse_constraints();
}

bool at_margin(Parser& in) {
  const Location here = in.here();
  return in.at(TokenKind::end) || here.offset == here.source->start_of(here.line());
}

std::int64_t parse_count(Parser& in, std::string_view what, std::int64_t least, std::int64_t most) {
  const Location place = in.here();
  const std::string text = in.expect(TokenKind::number, what).text;
  const Term count = Term::number(text);
  if (!count.is(logic::Kind::integer) || count.as_integer() < least || count.as_integer() > most) {
    throw InputError(
        place, fmt::format("{} is not a whole number from {} to {}", logic::abbreviate(text), least, most));
  }
  return count.as_integer();
}

logic::Duration parse_duration(Parser& in) {
  return logic::to_duration(
      Term::number(in.expect(TokenKind::duration, "a duration such as 500ms, 10s, 5m, 2h or 1d").text));
}

void refuse_keyword(Parser& in, std::string_view what) {
  const std::string& word = in.peek().text;
  if (!in.at(TokenKind::name) || !(is_among(declaration_words, word) || is_among(step_words, word))) return;
  throw InputError(in.here(), fmt::format("the keyword '{}' cannot name this {}", word, what),
                   fmt::format("choose another name, or write it in quotes: '{}'", word));
}

}  // namespace goalflow::compiler
