// The indexed list behind a belief base. It knows no logic.
#pragma once

#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "logic/beliefs.hpp"

namespace goalflow::logic {

class BeliefStore {
 public:
  /// A formula's stamp.
  using Position = std::uint64_t;

  /// The stored formulas, oldest first.
  std::vector<Stamped> list() const;
  bool has(Position position) const { return formulas_.contains(position); }
  const Formula& at(Position position) const { return formulas_.find(position)->second; }
  Position last_position() const { return last_position_; }
  bool has_placeholders() const { return with_placeholders_ > 0; }
  /// The same for the same formulas, in any order.
  std::uint64_t fingerprint() const { return fingerprint_; }

  /// Changes with the facts that have the predicate of `atom`, and with their order.
  std::uint64_t fingerprint_of_facts(const Term& atom) const;
  bool has_only_literals() const { return other_formulas_ == 0; }

  /// Where `formula` is stored, or if it is a literal, any about its atom.
  std::optional<Position> place_of(const Formula& formula) const;
  /// Where `atom` or its negation is stored.
  std::optional<Position> literal_about(const Term& atom) const;
  /// In rising order, where the formulas other than literals that mention `atom` are, and perhaps a few more.
  std::span<const Position> formulas_about(const Term& atom) const;
  /// In rising order, where the literals that match `pattern` are, and perhaps a few more.
  std::span<const Position> literals_like(const Formula& pattern) const;

  /// Makes `formula` the newest. A literal replaces any other about its atom.
  void append(const Formula& formula);
  void remove(Position position);

  // These three are for when no change is open.
  /// Neither its position nor its `place_of` may be taken.
  void insert(const Stamped& belief);
  void erase(Position position);
  void set_last_position(Position position) { last_position_ = position; }

  /// Takes back what is appended and removed while it lives, unless told otherwise.
  class Change {
   public:
    explicit Change(BeliefStore& store) : store_(&store), mark_(store.journal_.size()) {}
    // NOLINTNEXTLINE(bugprone-exception-escape): a bucket only grows back to a length that it had.
    ~Change() {
      if (store_ != nullptr) store_->roll_back(mark_);
    }
    Change(const Change&) = delete;
    Change& operator=(const Change&) = delete;

    /// Keeps the changes for good, and describes them in `delta` if that is given. No other change may be
    /// open.
    void commit(Delta* delta);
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
  /// Adds to `delta` what the open changes have done since `mark`.
  void describe_since(std::size_t mark, Delta& delta) const;

 private:
  struct Bucket {
    boost::container::small_vector<Position, 2> members;
    /// Of the members' formulas and positions.
    std::uint64_t fingerprint = 0;
  };

  struct Edit {
    Stamped belief;
    bool is_removal = false;
  };

  std::span<const Position> bucket(std::size_t key) const;

  boost::unordered_flat_map<Position, Formula> formulas_;
  /// A literal is under its atom, any other formula under itself.
  boost::unordered_flat_map<Term, Position, std::hash<Term>> positions_;
  boost::unordered_flat_map<std::size_t, Bucket> buckets_;
  /// Of the open changes, in order.
  std::vector<Edit> journal_;
  Position last_position_ = 0;
  std::uint64_t fingerprint_ = 0;
  std::size_t with_placeholders_ = 0;
  std::size_t other_formulas_ = 0;
};

}  // namespace goalflow::logic
