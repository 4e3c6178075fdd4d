#include "orchestrator/durable/views.hpp"

#include <algorithm>
#include <array>

#include "logic/effort.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/durable/notes.hpp"
#include "orchestrator/durable/refused.hpp"
#include "orchestrator/durable/shown_request.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "services/json_terms.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator::durable {

using logic::Term;
using services::json_number;
using services::json_time;
using workflows::Record;

namespace {

using Members = std::vector<std::pair<std::string, Term>>;

constexpr std::size_t chunks_per_read = 64;
constexpr std::size_t bytes_read_per_effort = 64;

constexpr auto kind_names = std::to_array<std::string_view>({"goal_started",
                                                             "goal_reached",
                                                             "goal_failed",
                                                             "rule_chosen",
                                                             "rule_passed",
                                                             "rule_failed",
                                                             "service_passed",
                                                             "call_sent",
                                                             "call_retried",
                                                             "call_accepted",
                                                             "call_discarded",
                                                             "call_failed",
                                                             "call_unknown",
                                                             "call_withdrawn",
                                                             "already_believed",
                                                             "action_done",
                                                             "belief_changed",
                                                             "belief_refused",
                                                             "waiting",
                                                             "step_failed",
                                                             "goal_dropped",
                                                             "call_deferred",
                                                             "call_resolved",
                                                             "status_changed",
                                                             "transaction_started",
                                                             "transaction_committed",
                                                             "transaction_failed",
                                                             "went_back",
                                                             "repair_found",
                                                             "action_undone",
                                                             "undo_started",
                                                             "undo_done",
                                                             "undo_failed",
                                                             "undo_abandoned",
                                                             "cancelling",
                                                             "lookahead_started",
                                                             "plan_found",
                                                             "plan_not_found",
                                                             "plan_left",
                                                             "plan_offered",
                                                             "plan_approved",
                                                             "plan_rejected",
                                                             "lookahead_ended",
                                                             "restarted"});
static_assert(kind_names.size() == std::to_underlying(Record::Kind::restarted) + 1);

/// The members of all `objects`, as `Term::object` would join them, but sharing their keys.
Term joined(std::initializer_list<Term> objects) {
  std::vector<Term> parts;
  for (const Term& object : objects) {
    parts.reserve(parts.size() + object.arity());
    for (std::size_t i = 0; i < object.arity(); i += 2) {
      std::size_t place = 0;
      while (place < parts.size() && parts[place] != object.arg(i)) place += 2;
      if (place == parts.size()) parts.insert(parts.end(), {object.arg(i), Term()});
      parts[place + 1] = object.arg(i + 1);
    }
  }
  return Term::make(logic::Kind::object, std::move(parts));
}

Term record_term(const Record& record, std::uint64_t seq, const Term& request, const Term& start) {
  Members members{{"seq", json_number(seq)},
                  {"time", json_time(record.time)},
                  {"kind", Term::string(std::string(kind_names.at(std::to_underlying(record.kind))))}};
  const auto add_term = [&](std::string key, const Term& term) {
    if (term.is(logic::Kind::null)) return;
    const bool is_plain = term.is(logic::Kind::string) || term.is_number();
    members.emplace_back(std::move(key), is_plain ? term : Term::string(logic::to_text(term)));
  };
  if (record.node != 0) members.emplace_back("node", json_number(record.node));
  if (record.parent != 0) members.emplace_back("parent", json_number(record.parent));
  add_term(record.kind == Record::Kind::status_changed ? "status" : "subject", record.subject);
  add_term("value", record.value);
  add_term("input", record.input);
  if (!record.reason.empty()) members.emplace_back("reason", Term::string(record.reason));
  if (record.line != 0) members.emplace_back("line", json_number(record.line));
  if (!request.is(logic::Kind::null)) members.emplace_back("request", request);
  if (!start.is(logic::Kind::null)) members.emplace_back("start", start);
  return Term::object(std::move(members));
}

/// Visits the chunks of the records numbered above `after`, up to `last`, and stops early after `max_bytes`.
/// Returns the number of the last record covered.
std::uint64_t visit_chunks(store::Store& store, const std::string& id, std::uint64_t after,
                           std::uint64_t last, std::size_t max_bytes,
                           const std::function<void(const store::Chunk&)>& visit) {
  for (std::size_t bytes = 0; after < last;) {
    const std::vector<store::Chunk> chunks =
        store.history(id, after, std::min<std::uint64_t>(chunks_per_read, last - after));
    // It has expired meanwhile.
    if (chunks.empty()) throw no_such("instance", id);
    for (const store::Chunk& chunk : chunks) {
      visit(chunk);
      after = std::min(chunk.end, last);
      bytes += chunk.bytes.size() + chunk.notes.size();
      if (after == last || bytes >= max_bytes) return after;
    }
  }
  return after;
}

/// Visits the chunk's records that are numbered above `after`, up to `last`.
void visit_records(const store::Chunk& chunk, std::uint64_t after, std::uint64_t last,
                   const std::function<void(const Record&, std::uint64_t)>& visit) {
  const std::vector<Record> records = workflows::restore_records(chunk.bytes);
  std::uint64_t seq = chunk.end - records.size();
  for (const Record& record : records) {
    ++seq;
    if (seq > after && seq <= last) visit(record, seq);
  }
}

std::vector<Note> notes_of(const store::Chunk& chunk) {
  return chunk.notes.empty() ? std::vector<Note>() : workflows::restore_records(chunk.notes);
}

/// `null` for a registered service, whose address may hold credentials and may since have changed.
Term request_of(const Record& sent, logic::Bindings bindings, const workflows::Workflow& workflow) {
  const services::Catalog& catalog = workflow.declarations.catalog;
  const std::optional<services::ServiceIndex> service = catalog.find(sent.subject.text());
  if (!service) return {};
  services::Call call{
      .service = *service, .label = sent.subject, .input = sent.input, .bindings = std::move(bindings)};
  if (!sent.value.is(logic::Kind::null)) call.goal = sent.value;
  return shown_request(catalog[*service], call, sent.time);
}

}  // namespace

Term to_term(const store::Summary& summary) {
  const auto& [origin, progress] = summary;
  Members members{
      {"id", Term::string(origin.id)},          {"orchestration", Term::string(origin.orchestration)},
      {"version", json_number(origin.version)}, {"status", Term::string(progress.status)},
      {"created", json_time(origin.created)},   {"updated", json_time(progress.updated)}};
  if (progress.wake_at) members.emplace_back("wake_at", json_time(*progress.wake_at));
  return Term::object(std::move(members));
}

View view_of(const Position& position, const workflows::Report& report, bool is_truncated, logic::Time now) {
  const workflows::State& state = position.state;
  workflows::Report unused;
  const workflows::Machine machine(*position.workflow, unused, state);
  workflows::Result result = report.result(position.workflow->declarations, machine,
                                           state.ending ? position.summary.progress.updated : now);
  for (const auto& [thread, posted] : state.posted) result.goals.push_back({posted.goal, posted.achieved});

  std::vector<Term> attention;
  for (const workflows::Attention& open : state.attention()) {
    Members entry{{"id", json_number(open.id)}, {"call", Term::string(logic::to_text(open.step))}};
    if (open.is_undo) entry.emplace_back("undo", Term::boolean(true));
    attention.push_back(Term::object(std::move(entry)));
  }
  Members members;
  members.emplace_back("attention", Term::list(std::move(attention)));
  if (Term offers = offers_term(state); offers.arity() > 0) members.emplace_back("offers", std::move(offers));
  if (is_cancelling(state)) members.emplace_back("cancelling", Term::boolean(true));
  if (is_truncated) members.emplace_back("truncated", Term::boolean(true));
  return {position.summary.origin.id, result.status,
          joined({to_term(position.summary), to_term(result), Term::object(std::move(members))})};
}

View read_view(store::Store& store, Deployments& deployments, const std::string& id, logic::Time now) {
  constexpr std::size_t max_bytes_viewed = 8 * max_page_bytes;
  std::optional<store::Stored> stored = store.load(id);
  if (!stored) throw no_such("instance", id);
  const Position position = restore_position(std::move(*stored), deployments);
  const std::uint64_t records = position.summary.progress.records;
  const std::uint64_t last = std::min(records, max_records_viewed);
  workflows::Report report;
  const std::uint64_t seen =
      visit_chunks(store, id, 0, last, max_bytes_viewed, [&](const store::Chunk& chunk) {
        visit_records(chunk, 0, last,
                      [&](const Record& record, std::uint64_t /*seq*/) { report.add(record); });
      });
  return view_of(position, report, seen < records, now);
}

Standing standing_of(const Position& position) {
  return {position.summary.progress, !open_offers(position.state).empty()};
}

Standing read_standing(store::Store& store, Deployments& deployments, const std::string& id) {
  const std::optional<store::Summary> summary = store.summary(id);
  if (!summary) throw no_such("instance", id);
  const auto asks_approval = [](const workflows::Activity& activity) {
    const auto* lookahead = std::get_if<workflows::Lookahead>(&activity.what);
    return lookahead != nullptr && lookahead->offers > 0;
  };
  const auto has_offer = [&] {
    const Deployment deployment = deployments.find(summary->origin.orchestration, summary->origin.version);
    if (std::ranges::none_of(deployment.workflow->activities, asks_approval)) return false;
    std::optional<store::Stored> stored = store.load(id);
    return stored && standing_of(restore_position(std::move(*stored), deployments)).has_offer;
  };
  // The history of an instance whose state cannot be read can still be waited for.
  return {summary->progress, !summary->progress.has_ended && attempt(has_offer).value_or(false)};
}

HistoryPage read_history(store::Store& store, Deployments& deployments, const std::string& id,
                         std::uint64_t cursor, std::size_t limit) {
  const std::optional<store::Summary> summary = store.summary(id);
  if (!summary) throw no_such("instance", id);
  const std::uint64_t records = summary->progress.records;
  const std::uint64_t first = std::min(cursor, records);
  HistoryPage page{.has_ended = summary->progress.has_ended};
  const std::uint64_t last = first + std::min<std::uint64_t>(limit, records - first);
  // The history of a version that cannot be read is still shown, without its requests.
  const auto find = [&] { return deployments.find(summary->origin.orchestration, summary->origin.version); };
  std::optional<Deployment> deployment;
  page.cursor = visit_chunks(store, id, first, last, max_page_bytes, [&](const store::Chunk& chunk) {
    const std::vector<Note> notes = notes_of(chunk);
    visit_records(chunk, first, last, [&](const Record& record, std::uint64_t seq) {
      const bool is_call = record.kind == Record::Kind::call_sent;
      if (is_call && !deployment) deployment = attempt(find).value_or(Deployment());
      const auto request = [&] {
        return request_of(record, noted_bindings(notes, seq), *deployment->workflow);
      };
      page.records.push_back(record_term(
          record, seq, is_call && deployment->workflow ? attempt(request).value_or(Term()) : Term(),
          seq == 1 ? noted_start(notes) : Term()));
    });
  });
  page.has_more = page.cursor < records;
  return page;
}

Term read_beliefs(store::Store& store, Deployments& deployments, const std::string& id,
                  std::optional<std::uint64_t> wanted) {
  std::optional<store::Stored> stored = store.load(id);
  if (!stored) throw no_such("instance", id);
  const std::uint64_t records = stored->summary.progress.records;
  const std::uint64_t seq = wanted.value_or(records);
  if (seq > records) {
    throw Refused(Problem::Kind::not_found,
                  fmt::format("there is no record {}; the history has {}", seq, records));
  }
  if (wanted == 0U) return Term::object({{"seq", json_number(0)}, {"beliefs", Term::list({})}});

  const Position position = restore_position(std::move(*stored), deployments);
  PastBeliefs past(seq);
  const std::uint64_t seen =
      visit_chunks(store, id, seq, records, max_bytes_gone_back, [&](const store::Chunk& chunk) {
        logic::Effort::spend(1 + ((chunk.bytes.size() + chunk.notes.size()) / bytes_read_per_effort));
        for (const Note& note : notes_of(chunk)) past.add(note);
      });
  std::vector<Term> beliefs = past.list(position.state.beliefs);
  for (Term& belief : beliefs) belief = Term::string(logic::to_text(belief));
  Members members{{"seq", json_number(seq)}, {"beliefs", Term::list(std::move(beliefs))}};
  if (seen < records || !past.is_exact()) members.emplace_back("approximate", Term::boolean(true));
  return Term::object(std::move(members));
}

}  // namespace goalflow::orchestrator::durable
