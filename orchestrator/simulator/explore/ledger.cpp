#include "orchestrator/simulator/explore/ledger.hpp"

#include <algorithm>
#include <ranges>

namespace goalflow::orchestrator::exploration {

using workflows::Record;

void Ledger::note(const Record& record, const services::Catalog& catalog, bool altered) {
  using enum Record::Kind;
  if (record.kind == call_sent) {
    const auto service = catalog.find(record.subject.text());
    if (record.reason != "undo" && service && catalog[*service].alters_world())
      entries.push_back({.call = record.node, .label = record.subject, .what = Standing{*service}});
  } else if (record.kind == undo_started) {
    begin_undo(record);
  } else if (record.kind == undo_done) {
    for (Entry& entry : entries) {
      if (entry.undo != record.node) continue;
      entry.is_undone = true;
      entry.undo = 0;
    }
  } else if (const auto entry = std::ranges::find(entries, record.node, &Entry::call);
             entry != entries.end()) {
    if (record.kind == call_failed || record.kind == call_withdrawn ||
        (record.kind == call_discarded && !altered)) {
      entries.erase(entry);
    } else if (record.kind == call_accepted || record.kind == call_discarded || record.kind == call_unknown) {
      entry->is_settled = true;
      entry->what.is_unknown = record.kind == call_unknown;
    }
  }
}

// Undos run last first.
void Ledger::begin_undo(const Record& record) {
  const auto is_open = [](const Entry& entry) {
    return entry.is_settled && !entry.is_undone && entry.undo == 0;
  };
  auto newest_first = std::views::reverse(entries);
  for (Entry& entry : newest_first) {
    if (!is_open(entry)) continue;
    if (entry.label == record.subject) {
      entry.undo = record.node;
      return;
    }
    const auto scope = std::ranges::find(entry.covers, record.line, &Cover::handler_line);
    if (!record.subject.is(logic::Kind::null) || scope == entry.covers.end()) continue;
    for (Entry& other : entries) {
      if (is_open(other) && std::ranges::count(other.covers, *scope) > 0) other.undo = record.node;
    }
    return;
  }
  // It is a further step of an undo that had seemed complete.
  if (const auto again = std::ranges::find(newest_first, record.subject, &Entry::label);
      again != newest_first.end()) {
    again->is_undone = false;
    again->undo = record.node;
  }
}

void Ledger::cover(workflows::WaitId call, const workflows::State& state,
                   const workflows::Workflow& workflow) {
  const auto entry = std::ranges::find(entries, call, &Entry::call);
  const auto waiting = state.waits.find(call);
  if (entry == entries.end() || waiting == state.waits.end() || state.open_transactions == 0) return;
  entry->covers.clear();
  state.visit_cursors(
      &state.threads.at(waiting->second),
      [&](const workflows::Thread& /*thread*/, const workflows::Frame& frame, std::size_t index) {
        const workflows::Cursor& cursor = frame.cursors[index];
        const auto* scope = std::get_if<workflows::Scope>(&workflow.activities[cursor.activity].what);
        if (scope != nullptr && scope->compensation && cursor.position == workflows::scope_in_body)
          entry->covers.push_back({workflow.activities[*scope->compensation].line, cursor.since});
        return frame.transactions > 0;
      });
}

std::vector<Standing> Ledger::close() {
  std::vector<Standing> standing;
  for (const Entry& entry : entries) {
    if (entry.is_settled && !entry.is_undone) standing.push_back(entry.what);
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.is_settled; });
  return standing;
}

}  // namespace goalflow::orchestrator::exploration
