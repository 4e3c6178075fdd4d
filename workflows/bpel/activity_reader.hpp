// Reading activities: the standard ones in read_standard.cpp, and Goalflow's own in read_extension.cpp.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "workflows/bpel/reading.hpp"
#include "workflows/bpel/variables.hpp"
#include "workflows/places.hpp"

namespace goalflow::workflows::bpel {

/// The most plans that a <gf:lookahead> can offer for approval.
inline constexpr std::uint32_t max_offers = 100;

/// Adds activities to a workflow. What is wrong is reported, and something else takes its place.
class ActivityReader {
 public:
  ActivityReader(const Element& process, const Declared& declared, logic::Diagnostics& diagnostics,
                 Workflow& workflow, Places& places);

  /// Reads the bodies of the procedures, which the workflow already lists, the main activity, and the
  /// services' undos.
  void read_all();

 private:
  using What = decltype(Activity::what);

  ActivityId read(const Element& element);
  ActivityId add(What what) { return workflow_.add({std::move(what)}); }

  What read_standard(const Element& element);
  If read_if(const Element& element);
  Flow read_flow(const Element& element);
  Scope read_repeat(const Element& element);
  Scope read_scope(const Element& element);
  void read_variables(const Element& element, Scope& scope, Sequence& start);
  std::vector<Scope::Handler> read_handlers(const Element& element);
  ActivityId read_compensation(const Element& handler);
  What read_rethrow(const Element& element);
  logic::Term read_fault(const Element& element);
  What read_assign(const Element& element);
  Assign read_copy(const Element& from, const Attribute& to);
  logic::Term read_literal(const Element& element, LiteralType type);
  LiteralType read_type(const Element& variable);
  std::optional<Variable> read_variable(const Attribute& name);
  logic::Term read_expression(const Element& element, Syntax syntax);
  Variable fresh_variable(std::string_view purpose);

  What read_extension(const Element& element);
  Choose read_choose(const Element& element);
  Lookahead read_lookahead(const Element& element);
  Prepare read_prepare(const Element& element);
  CallProcedure read_call(const Element& element);
  Return read_return(const Element& element);
  Invoke read_invoke(const Element& element);
  void read_undo(const Element& element);
  Do read_do(const Element& element);
  Drop read_drop(const Element& element);
  void check_arity(const Element& element, const std::string& callee, std::size_t given, std::size_t least,
                   std::size_t most);

  // As those of Reading, and they take note of the variables.
  std::optional<logic::Term> term(const Element& element, std::string_view key, Syntax syntax);
  logic::Term term_or_true(const Element& element, std::string_view key, Syntax syntax);
  std::optional<std::vector<logic::Term>> arguments(const Element& element, std::string_view key);

  const Element& process_;
  const Declared& declared_;
  logic::Diagnostics& diagnostics_;
  Workflow& workflow_;
  Places& places_;
  Reading reading_;
  Variables variables_;
  /// For each <faultHandlers> being read, the variable from which a <rethrow> takes the fault, once one does.
  std::vector<std::optional<Variable>> caught_;
  bool is_in_compensation_ = false;
  bool is_in_lookahead_ = false;
  /// No variable in the file starts with this.
  std::string fresh_prefix_;
  std::size_t fresh_count_ = 0;
};

}  // namespace goalflow::workflows::bpel
