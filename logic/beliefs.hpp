// The belief base: a list of formulas, oldest first, that is consistent with the laws.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "logic/term.hpp"
#include "logic/theory.hpp"

namespace goalflow::logic {

class BeliefStore;

/// `+formula`, or `-literal`, in which a variable stands for anything.
struct Update {
  enum class Sign : std::uint8_t { add, forget };
  Sign sign = Sign::add;
  Formula formula;
};

/// A stored formula. A newer one has a higher stamp, which no other of its base ever has.
struct Stamped {
  std::uint64_t stamp = 0;
  Formula formula;
};

/// What some updates did to a base.
struct Delta {
  std::vector<Stamped> added;
  std::vector<Stamped> removed;
};

/// Copies share their contents until one changes. Formulas are ground unless a declaration says otherwise.
/// A question that is too hard for the SAT solver throws LimitError.
class Beliefs {
 public:
  /// Empty, under no laws.
  Beliefs();
  /// Empty, under a theory whose laws are consistent.
  explicit Beliefs(std::shared_ptr<const Theory> theory);

  const Theory& theory() const { return *theory_; }
  /// An empty base under the same theory.
  Beliefs emptied() const { return Beliefs(theory_); }
  /// Oldest first.
  std::vector<Formula> list() const;

  bool has_placeholders() const;

  /// Whether the laws and the beliefs entail `formula` classically.
  bool entails(const Formula& formula) const;
  /// The stored literals that may match the literal `pattern`, oldest first.
  std::vector<Formula> candidates(const Formula& pattern) const;
  /// A few of the candidates, for a reader that may not need all.
  struct Page {
    std::vector<Formula> literals;
    /// The stamp at which the next page begins; 0 after the last.
    std::uint64_t next = 0;
  };
  Page candidates_from(std::uint64_t stamp, const Formula& pattern) const;
  /// The beliefs from which `atom` follows (Definition 24); nothing when it does not follow.
  std::optional<Formula> reason(const Term& atom) const;

  /// Revises by `formula`. Returns false, changing nothing, when the laws rule it out.
  bool revise(const Formula& formula);
  /// Forgets `literal`, or each stored literal that matches it if it has variables. Returns false, changing
  /// nothing, when the laws entail it.
  bool forget(const Formula& literal);
  /// Applies `updates` left to right. Returns false, changing nothing, when the laws rule out one of them.
  /// Fills `delta` if it is given.
  bool apply(std::span<const Update> updates, Delta* delta = nullptr);

  // Taking a change back, whatever has happened since.

  /// Removes `belief`. Returns false when it is gone already, even if it has been stored anew.
  bool retract(const Stamped& belief);
  /// Puts `belief` back in its place, unless a stored belief repeats, contradicts or replaces it.
  void reinstate(const Stamped& belief);
  /// Takes back, without any test, the last change that has not been taken back.
  void revert(const Delta& delta);

  /// Oldest first.
  std::vector<Stamped> stamped() const;
  /// No stamp that was given is higher.
  std::uint64_t last_stamp() const;
  /// The base that gave these two. Nothing when the laws rule it out.
  static std::optional<Beliefs> from_stamped(std::shared_ptr<const Theory> theory,
                                             std::span<const Stamped> beliefs, std::uint64_t last_stamp);
  /// Equal for bases that store the same formulas, in any order.
  std::uint64_t fingerprint() const;
  /// While this stays the same, so do the answers to any atom with the predicate of `atom`, and their order.
  /// Nothing if laws, derivations or beliefs other than literals may bear on them.
  std::optional<std::uint64_t> fingerprint_of_facts(const Term& atom) const;

  /// Revises for as long as it lives, at a cost that does not grow with the base. Nothing else may change or
  /// copy the base meanwhile.
  class Supposition {
   public:
    Supposition(Beliefs& beliefs, const Formula& formula);
    Supposition(Beliefs& beliefs, std::span<const Update> updates);
    ~Supposition();
    Supposition(const Supposition&) = delete;
    Supposition& operator=(const Supposition&) = delete;

    /// False when the laws rule the formula out, or one of the updates.
    bool possible() const { return possible_; }
    /// What it has changed. No later supposition may live.
    Delta delta() const;

   private:
    BeliefStore& store_;
    std::size_t mark_ = 0;
    bool possible_ = false;
  };

 private:
  BeliefStore& own_store();

  std::shared_ptr<const Theory> theory_;
  std::shared_ptr<BeliefStore> store_;
};

}  // namespace goalflow::logic
