// Where the arguments of operations come from.
#pragma once

#include "workflows/search/prepare_schemas.hpp"

namespace goalflow::workflows::preparing {

/// Tells apart the variables of different guards and patterns.
using ScopeId = std::uint32_t;

/// Variables that stand in the same place of a condition and of an effect are of one sort. A parameter that
/// neither a wanted literal nor its own guard binds takes the values of its sort.
class Sorts {
 public:
  /// `variable` may have the `value` of any solution of `guard`.
  void add_source(ScopeId scope, const logic::Term& variable, const logic::Guard& guard,
                  const logic::Term& value);
  /// Notes that two terms may be the same.
  void join(ScopeId a_scope, const logic::Term& a, ScopeId b_scope, const logic::Term& b);
  /// In the state of `query`. No source or join may be added after this has been called.
  std::vector<logic::Term> values(ScopeId scope, const logic::Term& variable, logic::Query& query,
                                  logic::Time now);

 private:
  std::size_t slot_of(ScopeId scope, const logic::Term& variable);
  std::size_t root_of(std::size_t slot);

  std::map<std::pair<ScopeId, std::string>, std::size_t> slots_;
  /// By slot.
  std::vector<std::size_t> parents_;
  /// Each is a slot, and a list of a guard and a value.
  std::vector<std::pair<std::size_t, logic::Term>> sources_;
  /// The distinct sources by root, once values are asked for.
  std::map<std::size_t, std::vector<logic::Term>> by_sort_;
};

/// A schema that may be of use, with the values that a wanted literal gives it.
struct Candidate {
  /// A condition that gives variables values.
  struct Binder {
    enum class Role : std::uint8_t {
      exact,    ///< its solutions are all the values with which it holds
      partial,  ///< it may hold with other values too
      taken,    ///< of `takes`, so it need not hold
    };
    logic::Guard condition;
    Role role = Role::exact;
  };

  const Schema* schema = nullptr;
  logic::Bindings bindings;
  ScopeId scope = 0;
  std::vector<Binder> binders;
  /// Its rule in the graph, and the effects of the schema under `bindings`, without expressions.
  std::uint32_t rule = 0;
  std::vector<logic::Update> effects;
  /// It has one instance, and doing that sooner spoils nothing.
  bool is_harmless = false;
};

/// Visits the instances of `candidate` that may be possible in the state of `query`, some perhaps twice.
void for_each_instance(const Candidate& candidate, Sorts& sorts, logic::Query& query, logic::Time now,
                       const std::function<void(Operation&&)>& visit);

}  // namespace goalflow::workflows::preparing
