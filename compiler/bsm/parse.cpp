// The grammar of `.bsm` files.

#include <fmt/core.h>

#include <algorithm>

#include "compiler/bsm/bsm.hpp"
#include "compiler/bsm/words.hpp"
#include "compiler/orch/keywords.hpp"

namespace goalflow::compiler::bsm {

using logic::InputError;
using logic::Location;
using logic::Term;
using logic::TokenKind;
using Kind = Transformer::Kind;

namespace {

class MachineParser {
 public:
  MachineParser(const std::shared_ptr<const logic::Source>& source, logic::Diagnostics& diagnostics)
      : in_(source), diagnostics_(diagnostics) {}

  Machine parse(const Imports& imports) && {
    machine_.name = stem_of(*in_.here().source);
    if (in_.accept("machine")) {
      machine_.name = in_.name("the machine's name");
      in_.expect(";");
    }
    while (borrower_.accept(in_) || declaration()) {
    }
    machine_.program = choice();
    if (!in_.at(TokenKind::end))
      in_.fail_expected("',', ';' or the end", "declarations stand before the program");
    machine_.borrowed = borrower_.compile(*in_.here().source, imports, diagnostics_);
    return std::move(machine_);
  }

 private:
  bool declaration() {
    if (in_.accept("module")) {
      module();
    } else if (in_.accept("perceive")) {
      machine_.perceive = block();
    } else if (in_.accept("until")) {
      machine_.until = query();
      in_.expect(";");
    } else if (in_.accept("attempts")) {
      machine_.attempts = in_.attempts();
      in_.expect(";");
    } else {
      return false;
    }
    return true;
  }

  void module() {
    const Location place = in_.here();
    Module module{.name = in_.name("the module's name")};
    if (std::ranges::find(machine_.modules, module.name, &Module::name) != machine_.modules.end())
      throw InputError(place, fmt::format("the module '{}' is declared twice", module.name));
    in_.expect("as", "write: module NAME as horn { … }");
    const auto* word = std::ranges::find(module_words, in_.peek().text);
    if (word == module_words.end()) {
      in_.fail_expected("'propositional', 'horn' or 'goals'",
                        logic::did_you_mean(in_.peek().text, to_strings(module_words)));
    }
    in_.take();
    module.kind = static_cast<Module::Kind>(word - module_words.begin());
    if (module.kind == Module::Kind::goals) {
      const Location over = in_.here();
      module.over = find_module(in_.accept("over") ? in_.name("a module") : "", false, over);
    }
    module.clauses = in_.clauses(diagnostics_);
    machine_.modules.push_back(std::move(module));
  }

  bool is_goal_base(std::string_view name) const {
    const auto found = std::ranges::find(machine_.modules, name, &Module::name);
    return found != machine_.modules.end() && found->kind == Module::Kind::goals;
  }

  /// The module `name`, or without a name the first of its sort.
  ModuleId find_module(const std::string& name, bool of_goals, const Location& place) const {
    std::vector<std::string> names;
    for (ModuleId id = 0; id < machine_.modules.size(); ++id) {
      const Module& module = machine_.modules[id];
      const bool fits = (module.kind == Module::Kind::goals) == of_goals;
      if (fits && (name.empty() || name == module.name)) return id;
      if (name == module.name) {
        throw InputError(
            place, fmt::format("the module '{}' has no such operator", name),
            of_goals ? "it has query, add and remove" : "it has goal, adopt, drop, achieved and sweep");
      }
      names.push_back(module.name);
    }
    if (name.empty())
      throw InputError(place, fmt::format("no module of {} is declared yet", of_goals ? "goals" : "beliefs"));
    throw InputError(place, fmt::format("there is no module '{}'", name), logic::did_you_mean(name, names));
  }

  /// The `goal` of `⊨_goal`; empty if there is none.
  std::string subscript() {
    return in_.at(TokenKind::variable) && in_.peek().text.starts_with('_') ? in_.take().text.substr(1) : "";
  }

  std::string module_name() {
    const bool is_name = in_.at(TokenKind::name) || in_.at(TokenKind::quoted) || in_.at(TokenKind::variable);
    return is_name && !in_.at("else") ? in_.take().text : "";
  }

  Term formula() {
    in_.expect("[", "a formula stands in [{ and }]");
    in_.expect("{");
    Term read = in_.at("}") ? Term::boolean(true) : in_.term();
    in_.expect("}");
    in_.expect("]");
    return read;
  }

  Query query(Query::Kind kind = Query::Kind::any) {
    const bool is_any = kind == Query::Kind::any;
    Query joined{.kind = kind};
    do joined.parts.push_back(is_any ? query(Query::Kind::all) : simple_query());
    while (in_.accept(is_any ? "or" : "and"));
    return joined.parts.size() == 1 ? std::move(joined.parts.front()) : std::move(joined);
  }

  Query simple_query() {
    const Reader::Nested nested(in_);
    if (in_.accept("true")) return {};
    if (in_.accept("false")) return {.kind = Query::Kind::any};
    if (in_.accept("not") || in_.accept("~")) {
      Query negation{.kind = Query::Kind::negation};
      negation.parts.push_back(simple_query());
      return negation;
    }
    if (in_.accept("(")) {
      Query inner = query();
      in_.expect(")");
      return inner;
    }
    Query ask{.kind = Query::Kind::ask, .location = in_.here()};
    bool of_goals = in_.accept("goal");
    if (!of_goals && !in_.accept("query") && !in_.accept("|="))
      in_.fail_expected("a query", "write: query MODULE [{ … }], or goal MODULE [{ … }]");
    std::string name = subscript();
    of_goals = of_goals || name == "goal";
    if (name.empty() || name == "goal") name = module_name();
    ask.module = find_module(name, of_goals || is_goal_base(name), ask.location);
    ask.formula = formula();
    return ask;
  }

  Transformer choice(Kind kind = Kind::choice) {
    const bool is_choice = kind == Kind::choice;
    Transformer joined{.kind = kind, .location = in_.here()};
    do joined.parts.push_back(is_choice ? choice(Kind::sequence) : step());
    while ((is_choice ? in_.accept(";") || in_.accept("|") : in_.accept(",")) && !in_.at("}") &&
           !in_.at(TokenKind::end));
    return joined.parts.size() == 1 ? std::move(joined.parts.front()) : std::move(joined);
  }

  Transformer block() {
    in_.expect("{");
    Transformer inner = in_.at("}") ? Transformer() : choice();
    if (!in_.accept("}")) in_.fail_expected("',', ';' or '}'");
    return inner;
  }

  Transformer step() {
    const Reader::Nested nested(in_);
    if (in_.at("{")) return block();
    Transformer made{.location = in_.here()};
    if (in_.accept("when")) return conditional(std::move(made));
    if (in_.accept("action")) {
      made.kind = Kind::action;
      made.formula = in_.operation("the action's name");
      made.parts.push_back(block());
    } else if (in_.accept("call")) {
      made.kind = Kind::call;
      made.formula = in_.operation("a service");
    } else if (in_.accept("wait")) {
      made.kind = Kind::await;
      made.query.kind = Query::Kind::any;
      made.formula = in_.term(0);
    } else if (in_.accept("await")) {
      made.kind = Kind::await;
      made.query = query();
      if (in_.accept("within")) made.formula = in_.term(0);
    } else if (!in_.accept("skip")) {
      update(made);
    }
    return made;
  }

  /// With `else`, it is a choice between two conditionals.
  Transformer conditional(Transformer made) {
    made.kind = Kind::conditional;
    made.query = query();
    if (!in_.accept("->")) in_.expect("then");
    made.parts.push_back(step());
    if (!in_.at("else")) return made;
    Transformer otherwise{.kind = Kind::conditional, .location = in_.here()};
    in_.take();
    otherwise.query.kind = Query::Kind::negation;
    otherwise.query.parts.push_back(made.query);
    otherwise.parts.push_back(step());
    Transformer both{.kind = Kind::choice, .location = made.location};
    both.parts.push_back(std::move(made));
    both.parts.push_back(std::move(otherwise));
    return both;
  }

  void update(Transformer& made) {
    std::string word = in_.peek().text;
    std::string name;
    if (in_.accept("+") || in_.accept("-")) {
      const bool adds = word == "+";
      name = subscript();
      if (adds ? name == "adopt" : name == "drop" || name == "achieved") {
        word = std::exchange(name, "");
      } else if (name == "goal" || is_goal_base(name)) {
        word = adds ? "adopt" : "achieved";
        if (name == "goal") name.clear();
      } else {
        word = adds ? "add" : "remove";
      }
    } else if (!is_among(update_words, word) || !in_.accept(word)) {
      std::vector<std::string> words = to_strings(update_words);
      words.insert(words.end(),
                   {"when", "skip", "action", "call", "wait", "await", "module", "service", "until"});
      in_.fail_expected("'when', 'skip', an update or '{'", logic::did_you_mean(word, words));
    }
    made.kind = static_cast<Kind>(std::to_underlying(Kind::add) +
                                  (std::ranges::find(update_words, word) - update_words.begin()));
    made.module = find_module(name.empty() ? module_name() : name, updates_goals(made.kind), made.location);
    if (made.kind != Kind::sweep) made.formula = formula();
  }

  Reader in_;
  logic::Diagnostics& diagnostics_;
  Borrower borrower_;
  Machine machine_;
};

}  // namespace

bool is_machine(const std::shared_ptr<const logic::Source>& source) {
  const Reader in(source);
  return in.at("machine") || in.at("module") ||
         (source->name().ends_with(".bsm") && !in.at("<") && !in.at("orchestration"));
}

Machine parse(const std::shared_ptr<const logic::Source>& source, const Imports& imports,
              logic::Diagnostics& diagnostics) {
  return MachineParser(source, diagnostics).parse(imports);
}

}  // namespace goalflow::compiler::bsm
