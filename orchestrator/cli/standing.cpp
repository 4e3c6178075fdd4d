#include "orchestrator/cli/standing.hpp"

#include <map>
#include <set>

#include "logic/text/print.hpp"

namespace goalflow::orchestrator::cli {
namespace {

/// By the numbers that order them.
using Subjects = std::map<std::uint64_t, logic::Term>;

void gather(const workflows::Log& log, Subjects& subjects);

void gather(const workflows::Fork& fork, Subjects& subjects) {
  for (const workflows::FinishedBranch& branch : fork.finished) gather(branch.log, subjects);
}

void gather(const workflows::Log& log, Subjects& subjects) {
  for (const workflows::Logged& entry : log) {
    if (const auto* undo = std::get_if<workflows::Undoable>(entry.what.get()))
      subjects[entry.id] = undo->subject;
    if (const auto* forked = std::get_if<workflows::Forked>(entry.what.get())) gather(forked->fork, subjects);
  }
}

}  // namespace

std::vector<std::string> standing_steps(const workflows::State& state) {
  Subjects subjects;
  for (const auto& [id, thread] : state.threads) {
    gather(thread.log, subjects);
    if (const auto* joining = std::get_if<workflows::Joining>(&thread.wait)) {
      gather(joining->fork, subjects);
      gather(joining->unfinished, subjects);
    }
    const auto* undoing = std::get_if<workflows::Undoing>(&thread.wait);
    if (undoing != nullptr && undoing->child != 0) subjects[undoing->child] = undoing->subject;
  }
  std::vector<std::string> names;
  std::set<std::string> named;
  for (const auto& [id, subject] : subjects) {
    std::string name =
        subject.is(logic::Kind::null) ? "steps that share an undo" : logic::to_short_text(subject);
    if (named.insert(name).second) names.push_back(std::move(name));
  }
  return names;
}

}  // namespace goalflow::orchestrator::cli
