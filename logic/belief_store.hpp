// The indexed list behind a belief base. It knows no logic.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

class BeliefStore {
 public:
  /// Lower for older formulas. Valid until a change is committed.
  using Position = std::uint32_t;

  /// The stored formulas, oldest first.
  std::vector<Formula> list() const;
  const Formula& at(Position position) const { return entries_[position].formula; }

  /// Where `atom` or its negation is stored.
  std::optional<Position> literal_about(const Term& atom) const;
  /// In rising order, where the formulas other than literals that mention `atom` are, and perhaps a few more.
  std::span<const Position> formulas_about(const Term& atom) const;
  /// In rising order, where the literals that match `pattern` are, and perhaps a few more.
  std::span<const Position> literals_like(const Formula& pattern) const;

  /// Makes `formula` the newest. A literal replaces any other about its atom.
  void append(const Formula& formula);
  void remove(Position position);

  /// Takes back what is appended and removed while it lives, unless told otherwise.
  class Change {
   public:
    explicit Change(BeliefStore& store) : store_(&store), mark_(store.journal_.size()) {}
    ~Change() {
      if (store_ != nullptr) store_->roll_back(mark_);
    }
    Change(const Change&) = delete;
    Change& operator=(const Change&) = delete;

    /// Keeps the changes for good. No other change may be open.
    void commit();
    /// Keeps them until the caller passes the returned mark to `roll_back`.
    std::size_t leave_open() {
      store_ = nullptr;
      return mark_;
    }

   private:
    BeliefStore* store_;
    std::size_t mark_;
  };

  void roll_back(std::size_t mark);

 private:
  struct Entry {
    Formula formula;
    bool live = true;
  };

  void index(Position position);
  void unindex(Position position);
  /// Closes the gaps that removals left, once they outnumber the entries.
  void tidy();
  std::span<const Position> bucket(std::size_t key) const;

  std::vector<Entry> entries_;
  /// A literal is under its atom, any other formula under itself.
  boost::unordered_flat_map<Term, Position, std::hash<Term>> positions_;
  boost::unordered_flat_map<std::size_t, std::vector<Position>> buckets_;
  /// The entries that were appended or removed, in order.
  std::vector<Position> journal_;
};

}  // namespace goalflow::logic
