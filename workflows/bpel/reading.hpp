// What the parts of the XML reader share. They read elements that have passed `check_grammar`.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/text/parser.hpp"
#include "services/xml/document.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows::bpel {

using services::xml::Attribute;
using services::xml::Element;

/// What a piece of text must be. A variable may stand for a formula, a literal, a goal or a task.
enum class Syntax : std::uint8_t {
  anything,
  value,
  variable,
  atom,
  literal,
  formula,
  ground_formula,
  guard,
  goal,
  goal_or_task,
  written_goal,  ///< for which no variable can stand
};

/// Reads attributes, by a key such as `name` or `gf:line`. One that is absent gives nothing; so does one that
/// is wrong, which is reported.
class Reading {
 public:
  Reading(logic::Diagnostics& diagnostics, logic::Dialect dialect)
      : diagnostics_(diagnostics), dialect_(dialect) {}

  static const Attribute* find(const Element& element, std::string_view key);
  /// Empty when it is absent.
  static std::string text(const Element& element, std::string_view key);

  std::optional<logic::Term> parse(std::string_view text, Syntax syntax, const logic::Location& where) const;
  std::optional<logic::Term> term(const Element& element, std::string_view key, Syntax syntax) const;
  /// `true` in place of nothing.
  logic::Term term_or_true(const Element& element, std::string_view key, Syntax syntax) const;
  /// Separated by commas; none when it is absent.
  std::optional<std::vector<logic::Term>> terms(const Element& element, std::string_view key,
                                                Syntax syntax) const;
  /// "yes" or "no".
  bool flag(const Element& element, std::string_view key) const;
  /// 0 in place of nothing.
  std::uint32_t number(const Element& element, std::string_view key) const;
  std::optional<logic::Duration> duration(const Element& element, std::string_view key) const;
  /// Of a <gf:believe> or a <gf:forget>.
  logic::Update update(const Element& element) const;

  logic::Diagnostics& diagnostics() const { return diagnostics_; }
  /// So many errors have been found that no more would be shown.
  bool has_given_up() const { return diagnostics_.errors() > logic::max_diagnostics; }

 private:
  logic::Diagnostics& diagnostics_;
  logic::Dialect dialect_;
};

/// The distinct names of one sort of declaration, numbered in written order.
class Names {
 public:
  /// `sort` is what messages call one, such as "procedure".
  Names(std::string sort, const Reading& reading) : sort_(std::move(sort)), reading_(reading) {}

  /// False for a name that is there already, which is reported.
  bool add(const std::string& name, const logic::Location& where);
  bool contains(const std::string& name) const { return numbers_.contains(name); }
  /// Nothing for an unknown name, which is reported.
  std::optional<std::uint32_t> find(const std::string& name, const logic::Location& where) const;

 private:
  std::string sort_;
  const Reading& reading_;
  std::vector<std::string> names_;
  std::vector<logic::Location> places_;
  std::unordered_map<std::string, std::uint32_t> numbers_;
};

/// What activities can refer to.
struct Declared {
  explicit Declared(const Reading& reading)
      : procedures("procedure", reading),
        services("service", reading),
        actions("action", reading),
        goals("goal", reading) {}

  Names procedures;
  Names services;
  Names actions;
  /// By their text.
  Names goals;
  /// By the numbers of `procedures`; nothing where the parameters could not be read.
  std::vector<std::optional<std::size_t>> parameter_counts;
  /// By the numbers of `services`.
  std::vector<services::Service> descriptions;
  /// For each of `actions`, the numbers of arguments with which it is declared.
  std::vector<std::set<std::size_t>> action_arities;
  /// The <gf:procedure> of each of `procedures`.
  std::vector<const Element*> procedure_elements;
};

/// Reads and validates a <gf:service>.
services::Service read_service(const Element& element, const Reading& reading);

}  // namespace goalflow::workflows::bpel
