#include "workflows/machine/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

namespace goalflow::workflows {
namespace {

bool is_choice(const Logged& entry) {
  return entry.as<Alternative>() != nullptr || entry.as<Forked>() != nullptr;
}

bool holds_undo(const Logged& entry) {
  const auto* forked = entry.as<Forked>();
  if (forked == nullptr) return entry.as<Undoable>() != nullptr;
  return std::ranges::any_of(forked->fork.finished, [](const FinishedBranch& branch) {
    return std::ranges::any_of(branch.log, holds_undo);
  });
}

Log::iterator first_after(Log& log, std::uint64_t after) {
  return std::ranges::upper_bound(log, after, {}, &Logged::id);
}

void copy_effects(std::span<const Logged> entries, Log& out) {
  for (const Logged& entry : entries) {
    if (const auto* forked = entry.as<Forked>()) {
      for (const FinishedBranch& branch : forked->fork.finished) copy_effects(branch.log, out);
    } else if (!is_choice(entry)) {
      out.push_back(entry);
    }
  }
}

/// Sets the branches that have used up their choices, after the last that has not, to be undone and run
/// again.
void reset_exhausted(Fork& fork, Log& effects) {
  for (std::size_t left = fork.finished.size(); !latest_choice(fork.finished[left - 1].log); --left) {
    FinishedBranch& branch = fork.finished[left - 1];
    if (!branch.round.was_reopened) continue;
    copy_effects(branch.log, effects);
    fork.pending.push_back(std::move(branch.round));
    fork.finished.erase(fork.finished.begin() + static_cast<std::ptrdiff_t>(left - 1));
  }
}

void append_in_order(Log effects, Log& log) {
  std::ranges::sort(effects, {}, &Logged::id);
  std::ranges::move(effects, std::back_inserter(log));
}

std::uint32_t nesting_of(const Fork& fork) {
  std::uint32_t inner = 0;
  for (const FinishedBranch& branch : fork.finished) {
    for (const Logged& entry : branch.log) {
      if (const auto* forked = entry.as<Forked>()) inner = std::max(inner, forked->nesting);
    }
  }
  return inner + 1;
}

}  // namespace

std::optional<std::uint64_t> latest_choice(const Log& log) {
  const auto found = std::ranges::find_if(log.rbegin(), log.rend(), is_choice);
  return found == log.rend() ? std::nullopt : std::optional(found->id);
}

void close_choices(Log& log, std::uint64_t after) {
  const auto first = std::find_if(first_after(log, after), log.end(), is_choice);
  Log effects;
  copy_effects({first, log.end()}, effects);
  log.erase(first, log.end());
  append_in_order(std::move(effects), log);
}

void log_fork(Log& log, const Frame& frame, Fork fork, const Log& unfinished, bool keeps_choices) {
  Log effects;
  copy_effects(unfinished, effects);
  const std::uint32_t nesting = nesting_of(fork);
  const bool has_choice =
      keeps_choices && std::ranges::any_of(fork.finished, [](const FinishedBranch& branch) {
        return latest_choice(branch.log).has_value();
      });
  if (has_choice && nesting <= max_fork_nesting) {
    reset_exhausted(fork, effects);
    std::ranges::sort(fork.pending, std::greater(), &Round::index);
    const std::uint64_t id = fork.id;
    Forked forked;
    forked.frame = frame;
    forked.fork = std::move(fork);
    forked.nesting = nesting;
    log.emplace_back(id, std::move(forked));
  } else {
    for (const FinishedBranch& branch : fork.finished) copy_effects(branch.log, effects);
  }
  append_in_order(std::move(effects), log);
  if (has_choice && nesting > max_fork_nesting) {
    throw logic::LimitError(
        fmt::format("parallel steps with open choices nest deeper than the limit of {}", max_fork_nesting));
  }
}

logic::Term remove_undos(Log& log, std::uint64_t after) {
  const auto first = std::find_if(first_after(log, after), log.end(), holds_undo);
  if (first == log.end()) return {};
  const std::uint64_t before = first->id - 1;
  close_choices(log, before);
  std::vector<logic::Term> subjects;
  const auto is_undo = [&](const Logged& entry) {
    const auto* undo = entry.as<Undoable>();
    if (undo != nullptr) subjects.push_back(undo->subject);
    return undo != nullptr;
  };
  log.erase(std::remove_if(first_after(log, before), log.end(), is_undo), log.end());
  return subjects.size() == 1 ? subjects.front() : logic::Term();
}

void Overlaps::take_back(std::uint64_t id, const logic::Delta& delta, logic::Beliefs& beliefs) {
  forgotten.erase(id);
  for (const logic::Stamped& belief : delta.added) {
    if (!beliefs.retract(belief)) replaced.emplace(belief.stamp, delta.removed);
  }
  const auto was_forgotten_since = [&](const logic::Formula& belief) {
    return std::any_of(forgotten.upper_bound(id), forgotten.end(), [&](const auto& change) {
      return std::ranges::any_of(change.second, [&](const logic::Formula& literal) {
        logic::Bindings ignored;
        return logic::match(literal, belief, ignored);
      });
    });
  };
  for (std::vector<logic::Stamped> missing = delta.removed; !missing.empty();) {
    const logic::Stamped belief = std::move(missing.back());
    missing.pop_back();
    if (const auto earlier = replaced.extract(belief.stamp)) {
      missing.insert(missing.end(), earlier.mapped().begin(), earlier.mapped().end());
    } else if (!was_forgotten_since(belief.formula)) {
      beliefs.reinstate(belief);
    }
  }
}

}  // namespace goalflow::workflows
