// The grammar of `.goal` files.

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "compiler/goal/agent.hpp"
#include "compiler/orch/keywords.hpp"

namespace goalflow::compiler::goal {

using bsm::Clause;
using logic::InputError;
using logic::Location;
using logic::TokenKind;

namespace {

constexpr auto section_words = std::to_array<std::string_view>(
    {"main", "knowledge", "beliefs", "goals", "program", "actionspec", "services", "attempts"});
constexpr auto part_words = std::to_array<std::string_view>({"pre", "post", "call"});

/// The next word, which in `main:name` ends at the colon.
std::string word_at(const bsm::Reader& in) {
  return in.at(TokenKind::name) ? in.peek().text.substr(0, in.peek().text.find(':')) : "";
}

class AgentParser {
 public:
  AgentParser(const std::shared_ptr<const logic::Source>& source, logic::Diagnostics& diagnostics)
      : in_(source), diagnostics_(diagnostics) {}

  Agent parse(const bsm::Imports& imports) && {
    const Location start = in_.here();
    if (in_.at(TokenKind::end))
      throw InputError(start, "the file has no agent", "start it with ':main: NAME {'");
    agent_.name = bsm::stem_of(*start.source);
    while (!in_.at(TokenKind::end)) section();
    agent_.borrowed = borrower_.compile(*start.source, imports, diagnostics_);
    return std::move(agent_);
  }

 private:
  /// Takes `:word` or `word`, one of `words`.
  std::string keyword(std::span<const std::string_view> words, std::string_view what) {
    in_.accept(":");
    std::string word = word_at(in_);
    if (!is_among(words, word)) in_.fail_expected(what, logic::did_you_mean(word, to_strings(words)));
    in_.seek(in_.peek().offset + word.size());
    in_.accept(":");
    return word;
  }

  void section() {
    if (borrower_.accept(in_)) return;
    const Location start = in_.here();
    const std::string word =
        keyword(section_words, "a section such as :beliefs, :goals, :program or :actionspec");
    if (word == "main") return main(start);
    if (word == "program") return in_.sentences([&] { rule(); }, diagnostics_);
    if (word == "knowledge") return add_clauses(agent_.knowledge);
    if (word == "beliefs") return add_clauses(agent_.beliefs);
    if (word == "goals") return add_clauses(agent_.goals);
    in_.expect("{");
    if (word == "attempts") {
      agent_.attempts = in_.attempts();
      in_.accept(".");
    } else if (word == "services") {
      while (borrower_.accept(in_)) {
      }
    } else {
      while (!in_.at("}") && !in_.at(":")) action();
    }
    in_.expect("}");
  }

  void main(const Location& start) {
    if (std::exchange(has_main_, true)) throw InputError(start, "a file holds one agent");
    if (!in_.at("{")) agent_.name = in_.name("the agent's name");
    in_.expect("{", "a name with a hyphen or a space stands in 'quotes'");
    while (!in_.at("}") && !in_.at(TokenKind::end)) section();
    in_.expect("}");
  }

  void add_clauses(std::vector<Clause>& clauses) {
    std::ranges::move(in_.clauses(diagnostics_), std::back_inserter(clauses));
  }

  void rule() {
    ActionRule made;
    in_.expect("if", "a rule is written 'if bel(…), goal(…) then action.'");
    made.condition.location = in_.here();
    made.condition.term = in_.term();
    in_.expect("then");
    made.action = operation("an action");
    agent_.program.push_back(std::move(made));
  }

  Clause operation(std::string_view what) {
    Clause read{.location = in_.here()};
    read.term = in_.operation(what);
    return read;
  }

  void action() {
    ActionSpec spec;
    spec.head = operation("an action or '}'");
    spec.pre.location = spec.post.location = spec.head.location;
    in_.expect("{");
    for (std::set<std::string> seen; !in_.accept("}");) {
      const Location start = in_.here();
      const std::string word = keyword(part_words, "':pre', ':post', ':call' or '}'");
      if (!seen.insert(word).second) throw InputError(start, fmt::format("an action has one :{}", word));
      in_.expect("{");
      if (word == "call") {
        spec.call = operation("a service");
      } else if (!in_.at("}")) {
        Clause& part = word == "pre" ? spec.pre : spec.post;
        part.location = in_.here();
        part.term = in_.term();
      }
      in_.accept(".");
      in_.expect("}");
    }
    in_.accept(".");
    agent_.actions.push_back(std::move(spec));
  }

  bsm::Reader in_;
  logic::Diagnostics& diagnostics_;
  bsm::Borrower borrower_;
  Agent agent_;
  bool has_main_ = false;
};

}  // namespace

bool is_agent(const std::shared_ptr<const logic::Source>& source) {
  bsm::Reader in(source);
  if (in.at("<") || in.at("orchestration")) return false;
  try {
    for (bsm::Borrower skipped; skipped.accept(in);) {
    }
  } catch (const InputError&) {
    return source->name().ends_with(".goal");
  }
  return in.at(":") || word_at(in) == "main" || source->name().ends_with(".goal");
}

Agent parse(const std::shared_ptr<const logic::Source>& source, const bsm::Imports& imports,
            logic::Diagnostics& diagnostics) {
  return AgentParser(source, diagnostics).parse(imports);
}

}  // namespace goalflow::compiler::goal
