#include "workflows/search/memory.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <ranges>

namespace goalflow::workflows {
namespace {

std::uint64_t hash_of(const logic::Bindings& bindings, std::uint64_t hash) {
  for (const auto& [variable, value] : bindings.entries())
    hash = mix(hash ^ variable.hash(), value ? value->hash() : 0);
  return hash;
}

std::uint64_t hash_of(const Frame& frame, bool ignores_rounds) {
  // The frames that are older than the search have no continuation, and differ in their depth.
  std::uint64_t hash = frame.continuation != 0 ? frame.continuation : frame.depth;
  for (const Cursor& cursor : frame.cursors) {
    const bool counts = !ignores_rounds || &cursor != &frame.cursors.back();
    hash = mix(hash ^ (counts ? cursor.since : 0),
               (std::uint64_t{cursor.activity} << 32U) | (counts ? cursor.position : 0));
  }
  return hash_of(frame.variables, mix(hash, frame.taken.size()));
}

/// Marks the id of a fork as a hash. A search keeps no log, which is what the id is otherwise for.
constexpr std::uint64_t hashed_id = std::uint64_t{1} << 63U;

std::uint64_t hash_of(const Fork& fork) {
  if (fork.pending.empty()) return 0;
  if (fork.id >= hashed_id) return fork.id;
  std::uint64_t hash = 0;
  for (const Round& round : fork.pending) hash = hash_of(round.bindings, mix(hash, round.body));
  return hash | hashed_id;
}

const CallProcedure* call_at(const Frame* frame, const Workflow& workflow) {
  return frame == nullptr
             ? nullptr
             : std::get_if<CallProcedure>(&workflow.activities[frame->cursors.back().activity].what);
}

/// Whether `caller`, which stands at a call, does nothing afterwards but return a value that nobody reads.
bool only_returns(const Frame& caller, const Workflow& workflow) {
  const CallProcedure* outer = call_at(caller.callers.nearest(), workflow);
  if (caller.continuation == 0 || call_at(&caller, workflow) == nullptr || outer == nullptr || outer->result)
    return false;
  bool has_returned = false;
  for (const Cursor& open : std::views::reverse(caller.cursors) | std::views::drop(1)) {
    const auto& what = workflow.activities[open.activity].what;
    if (std::holds_alternative<Transaction>(what)) return false;
    if (has_returned || std::holds_alternative<Choose>(what)) continue;
    const auto* sequence = std::get_if<Sequence>(&what);
    if (sequence == nullptr) return false;
    if (open.position == sequence->steps.size()) continue;
    if (!std::holds_alternative<Return>(workflow.activities[sequence->steps[open.position]].what))
      return false;
    has_returned = true;
  }
  return has_returned;
}

}  // namespace

std::uint64_t mix(std::uint64_t seed, std::uint64_t value) {
  return logic::Random{logic::Random{seed}.next() + value}.next();
}

std::uint64_t hash_of(const State& state, ThreadId root, const Thread* ignores_rounds) {
  std::uint64_t hash = state.beliefs.fingerprint();
  for (const bool is_achieved : state.achieved) hash = (hash * 3) + (is_achieved ? 1 : 0);
  std::vector<ThreadId> open;
  for (ThreadId id = root;; open.pop_back()) {
    const Thread& thread = state.threads.at(id);
    hash = mix(hash + thread.wait.index(), hash_of(thread.frame, &thread == ignores_rounds));
    if (const auto* joining = std::get_if<Joining>(&thread.wait)) {
      hash = hash_of(joining->bound, mix(hash ^ joining->branches.size(), joining->fork.pending.size()));
      hash = mix(hash, hash_of(joining->fork));
      for (const auto& [branch, round] : joining->branches) open.push_back(branch);
    }
    if (open.empty()) return hash;
    id = open.back();
  }
}

void name_by_rounds(Fork& fork) { fork.id = hash_of(fork); }

void set_continuation(Frame& frame, const Workflow& workflow) {
  const Frame& caller = *frame.callers.nearest();
  frame.continuation = only_returns(caller, workflow) ? caller.continuation : hash_of(caller, false) | 1U;
}

struct Memory::Tables {
  struct Visit {
    bool is_on_path = true;
    bool is_fruitful = false;
  };
  struct Attempts {
    /// How many calls of the present attempt have this key, and the position of the first of them.
    std::uint32_t on_path = 0;
    std::uint32_t first = 0;
    /// One has returned, or might have.
    bool has_hope = false;
  };
  boost::unordered_flat_map<std::uint64_t, Visit> visits;
  boost::unordered_flat_set<std::uint64_t> fruitful_visits;
  boost::unordered_flat_map<std::uint64_t, Attempts> attempts;
};

Memory::Memory() : tables_(std::make_unique<Tables>()) {}
Memory::~Memory() = default;

void Memory::begin_pass(std::uint32_t repeats, bool is_hasty) {
  *tables_ = {};
  visits_.clear();
  calls_.clear();
  repeats_ = repeats;
  is_hasty_ = is_hasty;
  was_limited_ = false;
}

bool Memory::visit(std::uint64_t state, std::uint64_t past) {
  const auto [entry, is_new] = tables_->visits.try_emplace(state);
  Tables::Visit& visit = entry->second;
  if (!is_new &&
      (visit.is_on_path || !visit.is_fruitful || !tables_->fruitful_visits.insert(mix(state, past)).second))
    return false;
  visit.is_on_path = true;
  visits_.push_back(state);
  return true;
}

void Memory::note_plan() {
  for (const std::uint64_t state : visits_) tables_->visits.at(state).is_fruitful = true;
}

Memory::Verdict Memory::begin_call(const Call& call, bool is_alone) {
  const auto [entry, is_new] = tables_->attempts.try_emplace(call.key);
  Tables::Attempts& attempts = entry->second;
  if (attempts.on_path > repeats_) {
    std::uint32_t outer_calls = 0;
    for (const Call* outer = find(call.parent);
         outer != nullptr && outer >= &calls_[attempts.first] && outer_calls <= repeats_;
         outer = find(outer->parent))
      outer_calls += outer->key == call.key ? 1 : 0;
    was_limited_ = was_limited_ || outer_calls > repeats_;
    if (outer_calls > repeats_) return Verdict::recursive;
  }
  const bool has_failed = !is_new && attempts.on_path == 0 && !attempts.has_hope;
  if (has_failed && is_alone && (is_hasty_ || !was_limited_)) return Verdict::hopeless;
  attempts.has_hope = attempts.has_hope || !is_alone;
  if (attempts.on_path++ == 0) attempts.first = static_cast<std::uint32_t>(calls_.size());
  calls_.push_back(call);
  return Verdict::allowed;
}

void Memory::end_call(NodeId node) {
  if (const Call* call = find(node)) tables_->attempts.at(call->key).has_hope = true;
}

void Memory::excuse(NodeId node) {
  for (const Call* call = find(node); call != nullptr && !call->is_excused; call = find(call->parent)) {
    calls_[call - calls_.data()].is_excused = true;
    tables_->attempts.at(call->key).has_hope = true;
  }
}

const Memory::Call* Memory::find(NodeId node) const {
  // Most are recent, so the range widens from the end.
  auto from = calls_.end();
  for (std::ptrdiff_t span = 1; from != calls_.begin() && (from == calls_.end() || from->node > node);
       span *= 2)
    from -= std::min(span, from - calls_.begin());
  const auto found = std::ranges::lower_bound(from, calls_.end(), node, {}, &Call::node);
  return found != calls_.end() && found->node == node ? &*found : nullptr;
}

Memory::Mark Memory::mark() const {
  return {static_cast<std::uint32_t>(visits_.size()), static_cast<std::uint32_t>(calls_.size())};
}

void Memory::go_back(Mark mark) {
  for (; visits_.size() > mark.visits; visits_.pop_back())
    tables_->visits.at(visits_.back()).is_on_path = false;
  for (; calls_.size() > mark.calls; calls_.pop_back()) --tables_->attempts.at(calls_.back().key).on_path;
}

std::size_t Memory::bytes() const {
  constexpr std::size_t bytes_per_slot = 21;
  // A call holds a frame of the machine.
  constexpr std::size_t bytes_per_call = 600;
  const std::size_t slots = tables_->visits.bucket_count() + tables_->fruitful_visits.bucket_count() +
                            tables_->attempts.bucket_count();
  return (slots * bytes_per_slot) + (calls_.size() * bytes_per_call) +
         (visits_.capacity() * sizeof(std::uint64_t));
}

}  // namespace goalflow::workflows
