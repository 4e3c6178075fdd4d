// The declared variables around the activity being read, and their use by the branches of a <flow>.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::workflows::bpel {

/// What a <literal> means when it is assigned to a variable.
enum class LiteralType : std::uint8_t { string, number, boolean };

class Variables {
 public:
  explicit Variables(logic::Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  /// Hides any variable of the same name, until `end`.
  void declare(const logic::Term& variable, LiteralType type = LiteralType::string);
  void end(std::span<const logic::Term> variables);

  /// Takes note of the declared variables in `term`.
  void mention(const logic::Term& term, const logic::Location& where);
  /// Takes note of an <assign>. Nothing for a variable that is not declared, which is reported.
  std::optional<LiteralType> assign(const logic::Term& variable, const logic::Location& where);

  /// Marks where one branch ends and the next begins.
  std::size_t mark() const { return uses_.size(); }
  /// Reports each variable that one branch assigns and another mentions. `starts` has the mark before each
  /// branch, and the last has just been read.
  void check_branches(std::span<const std::size_t> starts);

 private:
  struct Declaration {
    logic::Term variable;
    LiteralType type = LiteralType::string;
  };
  struct Use {
    std::size_t declaration = 0;
    bool assigns = false;
    logic::Location location;
  };

  logic::Diagnostics& diagnostics_;
  std::vector<Declaration> declarations_;
  /// For each name in scope, its declarations from the outermost in.
  std::unordered_map<logic::Term, std::vector<std::size_t>> visible_;
  std::vector<Use> uses_;
};

}  // namespace goalflow::workflows::bpel
