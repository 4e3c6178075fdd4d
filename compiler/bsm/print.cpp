// Machines as text.

#include <fmt/core.h>

#include "compiler/bsm/bsm.hpp"
#include "compiler/bsm/words.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::bsm {

using Kind = Transformer::Kind;

namespace {

class Printer {
 public:
  explicit Printer(const Machine& machine) : machine_(machine) {}

  std::string print() const {
    std::string text = fmt::format("machine {};\n\n", logic::name_to_text(machine_.name));
    for (const Module& module : machine_.modules) text += declaration(module);
    for (const std::string& borrowed : machine_.borrowed.texts) text += borrowed + "\n\n";
    if (machine_.attempts != default_attempts)
      text +=
          fmt::format("attempts {};\n", machine_.attempts ? std::to_string(*machine_.attempts) : "forever");
    if (machine_.perceive.kind != Kind::skip) text += "perceive " + block(machine_.perceive, "") + "\n";
    if (!is_false(machine_.until)) text += "until " + query(machine_.until) + ";\n";
    return text + (text.ends_with("\n\n") ? "" : "\n") + contents(machine_.program, "") + "\n";
  }

 private:
  static bool is_false(const Query& asked) { return asked.kind == Query::Kind::any && asked.parts.empty(); }
  static bool is_joined(const Transformer& part) {
    return part.kind == Kind::choice || part.kind == Kind::sequence;
  }

  std::string name_of(ModuleId module) const { return logic::name_to_text(machine_.modules[module].name); }

  std::string declaration(const Module& module) const {
    std::string text = fmt::format("module {} as {}{} {{\n", logic::name_to_text(module.name),
                                   module_words.at(std::to_underlying(module.kind)),
                                   module.kind == Module::Kind::goals ? " over " + name_of(module.over) : "");
    for (const Clause& clause : module.clauses)
      text += "  " + to_prolog(clause.term, clause_priority) + ".\n";
    return text + "}\n\n";
  }

  std::string applied(std::string_view word, ModuleId module, const logic::Term& formula) const {
    return fmt::format("{} {} [{{ {} }}]", word, name_of(module), to_prolog(formula));
  }

  std::string query(const Query& asked, bool is_operand = false) const {
    if (asked.kind == Query::Kind::ask) {
      const bool of_goals = machine_.modules[asked.module].kind == Module::Kind::goals;
      return applied(of_goals ? "goal" : "query", asked.module, asked.formula);
    }
    if (asked.kind == Query::Kind::negation) return "not " + query(asked.parts.front(), true);
    if (asked.parts.empty()) return is_false(asked) ? "false" : "true";
    std::string text;
    for (const Query& part : asked.parts) {
      if (!text.empty()) text += asked.kind == Query::Kind::all ? " and " : " or ";
      text += query(part, true);
    }
    return is_operand ? "(" + text + ")" : text;
  }

  std::string contents(const Transformer& whole, const std::string& indent) const {
    if (!is_joined(whole)) return indent + step(whole, indent);
    std::string text;
    for (const Transformer& part : whole.parts) {
      if (!text.empty()) text += whole.kind == Kind::choice ? " ;\n" : " ,\n";
      text += indent + step(part, indent);
    }
    return text;
  }

  std::string block(const Transformer& inner, const std::string& indent) const {
    if (inner.parts.empty()) return "{ " + step(inner, indent) + " }";
    return fmt::format("{{\n{}\n{}}}", contents(inner, indent + "  "), indent);
  }

  std::string step(const Transformer& part, const std::string& indent) const {
    switch (part.kind) {
      case Kind::skip: return "skip";
      case Kind::choice:
      case Kind::sequence: return block(part, indent);
      case Kind::conditional:
        return fmt::format("when {} then {}", query(part.query), block(part.parts.front(), indent));
      case Kind::action:
        return fmt::format("action {} {}", operation(part.formula), block(part.parts.front(), indent));
      case Kind::call: return "call " + operation(part.formula);
      case Kind::sweep: return "sweep " + name_of(part.module);
      case Kind::await:
        if (part.formula.is(logic::Kind::null)) return "await " + query(part.query);
        return (is_false(part.query) ? "wait " : "await " + query(part.query) + " within ") +
               to_prolog(part.formula, 0);
      default: return applied(word_of(part.kind), part.module, part.formula);
    }
  }

  /// Never infix, whatever its name.
  static std::string operation(const logic::Term& call) {
    return logic::name_to_text(call.text()) +
           to_prolog(logic::Term::compound("f", {call.args().begin(), call.args().end()})).substr(1);
  }

  const Machine& machine_;
};

}  // namespace

std::string to_text(const Machine& machine) { return Printer(machine).print(); }

}  // namespace goalflow::compiler::bsm
