// Values of variables, and matching that produces them.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

/// A stack of variables with their values. A later entry hides an earlier one of the same name.
class Bindings {
 public:
  struct Entry {
    Term variable;
    std::optional<Term> value;  ///< nothing while the variable is only declared

    bool operator==(const Entry&) const = default;
  };

  /// The value of `variable`; null pointer when it is unbound.
  const Term* find(const Term& variable) const;
  /// Gives `variable` a value, in its existing entry if it has one. Binding `_` does nothing.
  void bind(const Term& variable, Term value);
  /// Binds each variable that `other` binds.
  void merge(const Bindings& other);
  /// Adds an unbound entry.
  void declare(const Term& variable) { entries_.push_back({variable, std::nullopt}); }
  /// Removes the newest entry of `variable`, if there is one.
  void remove(const Term& variable);
  /// Removes the entries added since `size()` was `size`.
  void truncate(std::size_t size);

  /// The variables and their values in turn, as a list: equal for bindings that one guard found if they are.
  Term to_term() const;

  std::size_t size() const { return entries_.size(); }
  std::span<const Entry> entries() const { return entries_; }
  bool operator==(const Bindings& other) const { return entries_ == other.entries_; }

 private:
  struct Index;

  /// Of the newest entry of `variable`; `size()` if there is none.
  std::size_t position_of(const Term& variable) const;
  std::size_t indexed() const;
  void refresh_index();

  std::vector<Entry> entries_;
  /// Of the older entries, once there are many. Copies share it.
  std::shared_ptr<const Index> index_;
};

/// `term` with its bound variables replaced. Values are not searched for further variables.
Term substitute(const Term& term, const Bindings& bindings);

/// Unifies `pattern`, under `bindings`, with `subject`, and binds each variable of the pattern that thereby
/// gets a ground value. The subject's variables are its own, whatever their names. An object that holds a
/// variable matches one with more keys. On failure `bindings` is unchanged.
bool match(const Term& pattern, const Term& subject, Bindings& bindings);

/// Whether two ground terms are equal if their placeholders get the right values.
bool could_equal(const Term& a, const Term& b);

}  // namespace goalflow::logic
