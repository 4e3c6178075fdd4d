#include "tests/compiler/equivalence/generator.hpp"

#include <algorithm>
#include <iterator>

#include "logic/text/print.hpp"
#include "tests/compiler/equivalence/plan_writer.hpp"
#include "tests/support/truth_table.hpp"

namespace goalflow::tests {
namespace {

using logic::Term;
using std::string;

/// The atom with the variables `A` and `B`, as far as it has arguments.
string open_atom(const Signature& atom, const string& suffix = "") {
  std::vector<string> arguments = {"A" + suffix, "B" + suffix};
  arguments.resize(atom.arity);
  return with_arguments(atom.name, arguments);
}

class ProgramWriter {
 public:
  ProgramWriter(Dice& dice, Part part) : dice_(dice), has_data_(part == Part::data) {
    words_.part = part;
    words_.atoms = {{"p"}, {"q"}, {"r"}, {"s"}, {"t"}};
    if (has_data_) {
      words_.atoms.resize(3);
      words_.atoms.insert(words_.atoms.end(), {{"at", 1}, {"seat", 1}, {"price", 2}, {"link", 2}});
    } else {
      words_.atoms.insert(words_.atoms.end(), {{"u"}, {"v"}, {"w"}});
    }
    words_.conditions = words_.atoms;
  }

  RandomProgram write() {
    declare("orchestration random");
    write_beliefs();
    if (has_data_) write_facts();
    choose_heads();
    write_services();
    write_actions();
    write_goals();
    write_rules();
    for (int count = 0; count < 8; ++count) program_.atoms.push_back(ground(dice_.pick(words_.atoms)));
    return std::move(program_);
  }

 private:
  void declare(const string& text) { program_.source += text + ";\n"; }
  PlanWriter writer() { return {dice_, words_}; }

  Term ground(const Signature& atom) {
    std::vector<Term> arguments(atom.arity);
    for (Term& argument : arguments)
      argument = Term::integer(static_cast<std::int64_t>(dice_.below(value_count)));
    return Term::compound(atom.name, std::move(arguments));
  }

  void write_beliefs() {
    const auto atoms = table_atoms().first(has_data_ ? 3 : 5);
    std::vector<logic::Formula> statements = random_laws(dice_, atoms, 2);
    for (const logic::Formula& law : statements) declare("law " + logic::to_text(law));
    for (std::size_t count = dice_.below(has_data_ ? 2 : 4); count > 0; --count) {
      const logic::Formula belief = random_formula(dice_, atoms, 1);
      if ((table_of(statements) & table_of(belief)).none()) continue;
      statements.push_back(belief);
      declare("believe " + logic::to_text(belief));
    }
    if (dice_.percent(30)) declare(has_data_ ? "law seat(1) -> at(2)" : "law u -> v");
  }

  void write_facts() {
    if (dice_.percent(70)) declare("unique price(Item, _)");
    if (dice_.percent(25)) declare("believe price(1, 2), price(0, 1)");
    for (std::size_t count = dice_.below(5); count > 0; --count) {
      declare("believe " +
              logic::to_text(ground(dice_.percent(60) ? Signature{"link", 2} : Signature{"at", 1})));
    }
    declare("cheap(Item) :- price(Item, Cost), Cost < 2");
    declare("free(Place) :- link(Place, _), not seat(Place)");
    declare("free(Place) :- at(Place)");
    words_.conditions.insert(words_.conditions.end(), {{"cheap", 1}, {"free", 1}, {"link", 2}});
  }

  Signature random_goal() {
    const Signature atom = dice_.pick(words_.atoms);
    return {(dice_.percent(80) ? "!" : "?") + atom.name, atom.arity};
  }

  void choose_heads() {
    for (std::size_t count = dice_.between(2, 5); count > 0; --count) {
      Signature head = has_data_ && dice_.percent(45)
                           ? Signature{"task" + std::to_string(count), dice_.below(3)}
                           : random_goal();
      head.inputs = dice_.between(0, head.arity);
      if (std::ranges::count(words_.heads, head.name, &Signature::name) == 0) words_.heads.push_back(head);
    }
  }

  void write_services() {
    std::vector<Signature> goals = {random_goal(), random_goal()};
    std::ranges::copy_if(words_.heads, std::back_inserter(goals), &Signature::is_goal);
    for (const Signature& goal : goals) {
      for (std::size_t count = dice_.between(1, 2); count > 0; --count) write_provider(goal);
    }
    for (std::size_t index = 0; has_data_ && index < 3; ++index) {
      const Signature atom = dice_.pick(words_.atoms);
      const Signature service{"direct" + std::to_string(index), atom.arity};
      words_.direct_services.push_back(service);
      const string output =
          dice_.percent(50) ? "" : dice_.pick({" achieves ", " tells "}) + open_atom(atom) + ";";
      program_.source += "service " + open_atom(service) + " {" + output + conditions_and_policies() + " }\n";
    }
  }

  void write_provider(const Signature& goal) {
    const string name = "provider" + std::to_string(words_.offers.size());
    words_.offers.push_back({name, {goal.name, goal.arity}});
    string text = "service " + name + " {";
    const std::size_t takes_percent = dice_.pick({0, 80, 100, 100});
    string takes;
    for (const Signature& atom : words_.atoms) {
      if (dice_.percent(takes_percent))
        takes += (takes.empty() ? " takes " : ", ") + open_atom(atom, atom.name);
    }
    if (!takes.empty()) text += takes + ";";

    const string output = open_atom({goal.name.substr(1), goal.arity});
    const string other = open_atom(dice_.pick(words_.atoms), "2");
    text += goal.name.starts_with('!') ? " achieves " : " tells ";
    switch (dice_.below(goal.arity == 0 && !has_data_ ? 8 : 6)) {
      case 0:
      case 1: text += output + ", " + other; break;
      case 2: text += output + (dice_.percent(50) ? " and " : " and ~") + other; break;
      case 6: text += other + ", " + other + " -> " + output; break;
      case 7: text += output + " or " + other + ", ~" + other; break;
      default: text += output;
    }
    program_.source += text + ";" + conditions_and_policies() + " }\n";
  }

  string conditions_and_policies() {
    string text;
    if (dice_.percent(25))
      text += " requires " + logic::to_text(random_formula(dice_, table_atoms().first(3), 1)) + ";";
    if (!has_data_) return text;
    if (dice_.percent(12)) text += " needs " + writer().guard() + ";";
    if (dice_.percent(30)) text += R"( http POST "${URL}"; on 200 => true;)";
    if (dice_.percent(45)) text += " retry " + std::to_string(dice_.between(1, 3)) + ";";
    if (dice_.percent(15)) text += " idempotent;";
    if (dice_.percent(50)) text += " on unknown => failure;";
    return text;
  }

  void write_actions() {
    declare("action descend | not deep => +deep");
    declare("action descend | not deeper => +deeper");
    for (std::size_t index = 0; index < 3; ++index) {
      const std::size_t arity = has_data_ ? dice_.below(2) : 0;
      const Signature action{"act" + std::to_string(index), arity, arity};
      words_.actions.push_back(action);
      for (std::size_t count = dice_.percent(20) ? 2 : 1; count > 0; --count) {
        PlanWriter parts = writer();
        string text = "action " + parts.head(action);
        if (count == 2 || dice_.percent(25)) text += " | " + parts.guard();
        text += " => " + parts.update();
        declare(dice_.percent(40) ? text + ", " + parts.update() : text);
      }
    }
  }

  void write_goals() {
    for (std::size_t index = 0; index < words_.heads.size(); ++index) {
      if (index > 0 && dice_.percent(75)) continue;
      const Signature& head = words_.heads[index];
      const bool is_open = head.is_goal() && dice_.percent(50);
      string text = "goal " + (is_open ? writer().goal(head) : head.name + arguments_of(ground(head)));
      if (dice_.percent(35)) {
        text += " attempts " + (dice_.percent(8) ? "forever" : std::to_string(dice_.between(2, 5)));
        if (dice_.percent(40)) text += dice_.pick({" every 100ms", " every 2s"});
      }
      declare(text);
    }
  }

  static string arguments_of(const Term& atom) {
    return atom.arity() == 0 ? "" : "(" + logic::to_text(atom.args()) + ")";
  }

  void write_rules() {
    // The only recursion without end asks nothing of the SAT solver, or one run would cost more than all
    // others.
    declare("!endless => !endless");
    for (std::size_t index = 0; index < words_.heads.size(); ++index) {
      for (std::size_t count = dice_.between(1, 3); count > 0; --count) {
        PlanWriter parts = writer();
        string text = parts.head(words_.heads[index]);
        if (dice_.percent(50)) text += " | " + parts.guard();
        declare(text + " => " + parts.rule_plan(index));
      }
    }
  }

  Dice& dice_;
  bool has_data_;
  Vocabulary words_;
  RandomProgram program_;
};

}  // namespace

RandomProgram random_program(Dice& dice, Part part) { return ProgramWriter(dice, part).write(); }

}  // namespace goalflow::tests
