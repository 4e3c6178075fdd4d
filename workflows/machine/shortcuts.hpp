// What the machine remembers besides its state, only so as not to do work again.
#pragma once

#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "logic/reliance.hpp"
#include "workflows/machine/agenda.hpp"
#include "workflows/machine/state.hpp"

namespace goalflow::workflows {

/// An option that can be taken, with the variables that it would run under.
struct Opening {
  Taken taken;
  logic::Bindings variables;
};

/// How far a choice has gone through its options. Until its premises change, it can go on from there.
struct Bookmark {
  struct Premises {
    logic::Term subject;
    logic::Bindings variables;
    /// How many openings the choice has taken.
    std::size_t taken = 0;

    bool operator==(const Premises&) const = default;
  };

  Premises premises;
  /// A further premise: the beliefs that the options up to `option` read. Nothing if it is not to be kept.
  std::optional<logic::Reliance> reliance;
  /// Another, if something that was tested may read the clock.
  std::optional<logic::Time> time;
  /// The options before this one have no opening left.
  std::uint32_t option = 0;
  /// What the history is told about those.
  std::vector<Record> passed;
  /// Openings of `option` that were found in advance. The next is last.
  std::vector<Opening> ahead;
  /// How often it has served. So many openings are found at a time.
  std::size_t uses = 0;
};

struct Shortcuts {
  explicit Shortcuts(const Declarations& declarations) {
    if (declarations.goals.size() >= min_indexed_goals) agenda.emplace(declarations);
  }

  std::optional<Agenda> agenda;
  /// By where the choice stands.
  std::map<std::tuple<ThreadId, ActivityId, NodeId>, Bookmark> bookmarks;
};

}  // namespace goalflow::workflows
