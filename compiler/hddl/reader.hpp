// From expressions to a model. Each group of the reader's functions is in the file that it names.
#pragma once

#include <optional>

#include "compiler/hddl/expression.hpp"
#include "compiler/hddl/model.hpp"

namespace goalflow::compiler::hddl {

/// At most this many variables are in scope at one place.
inline constexpr std::size_t max_variables = 1000;

/// `(define (domain NAME) …)` or `(define (problem NAME) …)`, whose first two items are known to be right.
struct Definition {
  std::shared_ptr<const logic::Source> source;
  Expression expression;

  std::string_view name() const { return expression.items[1].items[1].text; }
  std::span<const Expression> sections() const { return expression.rest().subspan(1); }
  logic::Location place_of(const Expression& part) const {
    return {source, static_cast<std::size_t>(part.text.data() - source->text().data())};
  }
};

/// Goes on after an error with the next declaration.
class Reader {
 public:
  explicit Reader(logic::Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  /// `problem` may be a null pointer. The model is only of use if no error was reported.
  Model read(const Definition& domain, const Definition* problem) &&;

 private:
  static constexpr std::size_t object_type = 0;

  /// What the names of one kind stand for.
  struct Names {
    std::string_view kind;
    /// By folded name.
    boost::unordered_flat_map<std::string, std::size_t, std::hash<std::string>> positions;
    std::vector<std::string> spellings;

    /// Its position, and whether it is new.
    std::pair<std::size_t, bool> add(std::string_view name);
    std::optional<std::size_t> find(std::string_view name) const;
  };
  struct Typed {
    const Expression* name = nullptr;
    /// Null pointer if none is given.
    const Expression* type = nullptr;
  };
  /// The values of a declaration's keywords, each under one of its spellings.
  using Keywords = std::map<std::string_view, const Expression*>;
  using Read = void (Reader::*)(const Expression&);

  // reader.cpp: the sections.
  void check_sections(const Definition& definition, std::span<const std::string> known);
  void read_sections(const Definition& definition, std::string_view keyword, Read read_one);
  void read_types(const Expression& section);
  void read_objects(const Expression& section);
  void read_predicates(const Expression& section);
  void declare_task(const Expression& section);
  void read_task(const Expression& section);
  void read_method(const Expression& section);
  void read_domain_name(const Expression& section);
  void read_root(const Expression& section);
  void read_facts(const Expression& section);
  void read_goal(const Expression& section);
  /// Reports what `read_one` throws.
  void attempt(Read read_one, const Expression& expression);
  void read_predicate(const Expression& declaration);
  void read_fact(const Expression& fact);

  // read_names.cpp
  [[noreturn]] void fail(const Expression& where, std::string message, std::string hint = {}) const;
  [[noreturn]] void expected(std::string_view what, const Expression& found) const;
  std::string_view name_in(const Expression& word, std::string_view what) const;
  /// The name that follows the keyword of `section`.
  std::string_view declared_name(const Expression& section) const;
  std::size_t resolve(const Names& names, const Expression& word) const;
  Keywords read_keywords(std::span<const Expression> items, std::span<const std::string> known) const;
  std::vector<Typed> read_typed(std::span<const Expression> items) const;
  /// The names in `type`, which may be an `either`, or a null pointer.
  std::span<const Expression> alternatives(const Expression* type) const;
  /// `type` may be a null pointer.
  Literal type_test(const Expression* type, const logic::Term& subject);
  /// Brings the variables of `list` into scope, and adds them with their types to `into`.
  void declare_variables(const Expression& list, bool are_quantified, Condition& into);
  /// Declares the `:parameters`, if there are any.
  Condition read_parameters(const Keywords& keywords);
  logic::Term read_argument(const Expression& word);
  logic::Term read_call(const Expression& list, const std::string& name, std::size_t arity);
  logic::Term read_atom(const Expression& list);

  // read_formulas.cpp
  /// Adds to `into` that `formula` holds, or that it does not.
  void read_condition(const Expression& formula, bool holds, Condition& into);
  Literal read_literal(const Expression& formula, bool holds);
  void read_effect(const Expression& effect, const Condition& when, std::vector<Effect>& into);
  void require_operands(const Expression& list, std::size_t count) const;

  // read_network.cpp
  Subtask read_subtask(const Expression& call);
  /// The subtasks in their order, and the constraints.
  void read_network(const Keywords& keywords, Method& method);

  logic::Diagnostics& diagnostics_;
  Model model_;
  const Definition* domain_ = nullptr;
  /// The one that is being read.
  const Definition* definition_ = nullptr;
  Names types_{"type"};
  Names objects_{"object"};
  Names predicates_{"predicate"};
  Names tasks_{"task"};
  Names methods_{"method"};
  /// By type, those that are declared directly below it, and its own objects.
  std::unordered_map<std::size_t, std::vector<std::size_t>> subtypes_;
  std::unordered_map<std::size_t, std::vector<std::size_t>> members_;
  std::vector<std::size_t> arities_;
  /// The declaration of each task.
  std::vector<const Expression*> declarations_;
  /// The variables in scope by folded name, innermost last.
  std::vector<std::pair<std::string, logic::Term>> scope_;
  std::size_t quantified_ = 0;
  /// Everything is an `object`, unless the domain puts that type below another.
  bool is_object_universal_ = true;
  bool has_root_ = false;
};

}  // namespace goalflow::compiler::hddl
