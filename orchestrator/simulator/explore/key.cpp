#include "orchestrator/simulator/explore/key.hpp"

#include <algorithm>
#include <bit>

#include "workflows/machine/fields.hpp"

namespace goalflow::orchestrator::exploration {

using namespace workflows;
using logic::Term;

/// Writes the fields that a snapshot has, so one that is added there tells states apart until it is named
/// here.
class Keys::Writer {
 public:
  Writer(Keys& keys, const Configuration& at)
      : keys_(keys),
        relevance_(keys.relevance_),
        at_(at),
        state_(at.state),
        is_plain_(state_.open_transactions == 0 && state_.courses.empty()) {}

  void operator()(const auto&... values) { (write(values), ...); }

  std::string key() && {
    (*this)(at_.is_over(), state_.status(), state_.achieved);
    if (at_.is_over()) return std::move(bytes_);
    uses_.push_back(&relevance_.always());
    (*this)(state_.threads, state_.problem.empty(), state_.observed, state_.open_transactions,
            state_.overlaps.forgotten, state_.closing, state_.courses, state_.watches.size(), at_.agenda,
            at_.approvals, at_.ledger.entries, state_.overlaps.replaced.size());
    ids_.insert(ids_.end(), state_.watches.begin(), state_.watches.end());
    for (const auto& [stamp, replaced] : state_.overlaps.replaced) {
      stamps_.push_back(stamp);
      write(replaced);
    }
    if (relevance_.reads_clock()) write(at_.now.time_since_epoch());
    std::ranges::sort(uses_);
    uses_.erase(std::ranges::unique(uses_).begin(), uses_.end());
    uses_everything_ = state_.threads.empty() || std::ranges::any_of(uses_, &Uses::everything);
    write_beliefs();
    write_ranks(ids_);
    write_ranks(stamps_);
    write_services();
    return std::move(bytes_);
  }

 private:
  void write_beliefs() {
    std::vector<logic::Stamped> beliefs = state_.beliefs.stamped();
    if (uses_everything_ || !is_plain_) return write(beliefs);
    std::vector<std::pair<Topic, Term>> read;
    for (logic::Stamped& belief : beliefs) {
      const Topic topic = relevance_.topic_of(belief.formula);
      if (std::ranges::any_of(uses_, [&](const Uses* uses) { return uses->topics.contains(topic); }))
        read.emplace_back(topic, std::move(belief.formula));
    }
    // Age only counts within a topic.
    std::ranges::stable_sort(read, {}, &std::pair<Topic, Term>::first);
    write(read.size());
    for (const auto& [topic, formula] : read) write(formula);
  }

  void write_services() {
    const services::Catalog& catalog = keys_.workflow_.declarations.catalog;
    const auto& circuits = at_.breakers.circuits();
    for (services::ServiceIndex index = 0; index < at_.turns.size(); ++index) {
      const std::uint8_t habit = at_.habits.empty() ? 0 : at_.habits[index];
      const auto circuit = circuits.find(catalog[index].name);
      if (at_.turns[index] == 0 && habit == 0 && circuit == circuits.end()) continue;
      const auto calls = [&](const Uses* uses) { return uses->services.contains(index); };
      const auto is_its = [&](const Pending& pending) {
        return pending.call && pending.call->service == index;
      };
      if (!uses_everything_ && std::ranges::none_of(uses_, calls) && std::ranges::none_of(at_.agenda, is_its))
        continue;
      const std::uint32_t failures = circuit == circuits.end() ? 0 : circuit->second.failures;
      (*this)(index, at_.turns[index], habit, failures);
      if (failures > 0 && failures >= catalog[index].breaker->failures) write(circuit->second.open_until);
    }
  }

  void write_ranks(const std::vector<std::uint64_t>& numbers) {
    std::vector<std::uint64_t> sorted = numbers;
    sorted.push_back(0);
    std::ranges::sort(sorted);
    sorted.erase(std::ranges::unique(sorted).begin(), sorted.end());
    for (const std::uint64_t number : numbers)
      write_number(static_cast<std::uint64_t>(std::ranges::lower_bound(sorted, number) - sorted.begin()));
  }

  void write_number(std::uint64_t rest) {
    for (; rest >= 0x80; rest >>= 7U) bytes_ += static_cast<char>(rest | 0x80U);
    bytes_ += static_cast<char>(rest);
  }

  /// The members of `value` that hold the number of a thread, a wait or an entry of a log.
  template <typename T>
  static std::array<const std::uint64_t*, 2> ids_in(const T& value) {
    if constexpr (OneOf<T, Sleeping, Awaiting, Stuck, Logged, Fork>) return {&value.id};
    if constexpr (OneOf<T, Calling>) return {&value.id, value.retreat_to ? &*value.retreat_to : nullptr};
    if constexpr (OneOf<T, Thread>) return {&value.parent, &value.leader};
    if constexpr (OneOf<T, Undoing>) return {&value.until, &value.child};
    if constexpr (OneOf<T, Unwinding>) return {&value.floor};
    if constexpr (OneOf<T, Course>) return {&value.wait};
    if constexpr (OneOf<T, Answered>) return {&value.call};
    if constexpr (OneOf<T, TimerFired>) return {&value.timer};
    if constexpr (OneOf<T, Searched>) return {&value.search};
    if constexpr (OneOf<T, Approved>) return {&value.offer};
    return {};
  }

  template <typename T>
  void write(const T& value) {
    if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
      write_number(static_cast<std::uint64_t>(value));
    } else if constexpr (std::ranges::range<T>) {
      write_number(value.size());
      for (const std::ranges::range_value_t<T>& item : value) write(item);
    } else {
      if constexpr (OneOf<T, Calling>) call_number_ = &value.number;
      if constexpr (OneOf<T, Thread>) note_join(value);
      if constexpr (OneOf<T, Round>) uses_.push_back(&relevance_.of(value.body));
      if constexpr (OneOf<T, Undoable>) {
        if (value.activity) uses_.push_back(&relevance_.of(*value.activity));
      }
      const auto outer = std::exchange(id_members_, ids_in(value));
      fields(*this, value);
      id_members_ = outer;
    }
  }

  void write(const std::uint64_t& number) {
    if (std::ranges::count(id_members_, &number) > 0) return ids_.push_back(number);
    write_number(&number == call_number_ ? std::min<std::uint64_t>(number, 1) : number);
  }

  template <typename T>
  void write(const std::map<std::uint64_t, T>& by_id) {
    write_number(by_id.size());
    for (const auto& [id, value] : by_id) {
      ids_.push_back(id);
      write(value);
    }
  }

  template <typename T>
  void write(const std::optional<T>& value) {
    write(value.has_value());
    if (value) write(*value);
  }

  template <typename... Alternatives>
  void write(const std::variant<Alternatives...>& value) {
    write_number(value.index());
    std::visit([this](const auto& alternative) { this->write(alternative); }, value);
  }

  void write(const Term& term) {
    write_number(keys_.terms_.try_emplace(term, keys_.terms_.size()).first->second);
  }
  void write(const logic::Duration& duration) { write(duration.count()); }
  /// All that is past is alike.
  void write(const logic::Time& time) { write(std::max<std::int64_t>((time - at_.now).count() + 1, 0)); }
  /// A simulation has no registry.
  void write(const std::shared_ptr<const Registered>& /*service*/) {}
  void write(const std::shared_ptr<const Logged::What>& entry) { write(*entry); }
  void write(const logic::Bindings& bindings) {
    write(bindings, &bindings == joined_ ? after_join_ : nullptr);
  }
  void write(const Answer* const& answer) { write_number(std::bit_cast<std::uintptr_t>(answer)); }
  void write(const Pending& next) { (*this)(next.due, next.event, next.call, next.answers, next.is_open); }

  void write(const logic::Stamped& belief) {
    stamps_.push_back(belief.stamp);
    write(belief.formula);
  }

  void write(const Ledger::Entry& entry) {
    (*this)(entry.label, entry.what.is_unknown, entry.is_settled, entry.is_undone, entry.covers.size());
    ids_.insert(ids_.end(), {entry.call, entry.undo});
    for (const Ledger::Cover& cover : entry.covers) {
      write(cover.handler_line);
      ids_.push_back(cover.since);
    }
  }

  void write(const Cursor& cursor) {
    const auto& what = keys_.workflow_.activities[cursor.activity].what;
    if (std::holds_alternative<Achieve>(what)) {
      (*this)(cursor.activity, std::min<std::int64_t>(cursor.position, steady_backoff_round), cursor.since);
    } else {
      (*this)(cursor.activity, cursor.position, cursor.since != 0);
      const bool is_after_node = std::holds_alternative<Choose>(what) && cursor.since != 0;
      if (!is_plain_) ids_.push_back(cursor.since - (is_after_node ? 1 : 0));
    }
    (*this)(cursor.mark, cursor.has_others);
    // Only logs and searches look at nodes.
    if (!is_plain_) ids_.push_back(cursor.node);
  }

  /// Only the values that `readers` uses, if it is given.
  void write(const logic::Bindings& bindings, const Uses* readers, bool may_count = false) {
    write(bindings.size());
    for (const auto& [variable, value] : bindings.entries()) {
      const bool is_read = value && (readers == nullptr || readers->variables.contains(variable));
      (*this)(variable, is_read);
      if (is_read) write(may_count ? relevance_.saturated(variable, *value) : *value);
    }
  }

  /// What the finished branches of a `flow` in the main thread bound is only read after it.
  void note_join(const Thread& thread) {
    const auto* joining = std::get_if<Joining>(&thread.wait);
    if (!is_plain_ || thread.parent != 0 || joining == nullptr ||
        !std::holds_alternative<Flow>(keys_.workflow_.activities[thread.frame.cursors.back().activity].what))
      return;
    Frame after = thread.frame;
    after.cursors.pop_back();
    joined_ = &joining->bound;
    after_join_ = &relevance_.ahead_of(after);
  }

  void write(const Frame& innermost) {
    // What a branch binds is read by others.
    const bool keeps_to_itself = is_plain_ && state_.threads.size() == 1;
    for (const Frame* frame = &innermost; frame != nullptr; frame = frame->callers.nearest()) {
      const Uses& uses = relevance_.ahead_of(*frame);
      uses_.push_back(&uses);
      (*this)(true, frame->cursors, frame->taken, frame->depth, frame->transactions);
      write(frame->variables, keeps_to_itself ? &uses : nullptr, true);
    }
    write(false);
  }

  Keys& keys_;
  Relevance& relevance_;
  const Configuration& at_;
  const State& state_;
  /// No transaction or lookahead is open.
  bool is_plain_;
  std::string bytes_;
  /// These two follow as ranks.
  std::vector<std::uint64_t> ids_;
  std::vector<std::uint64_t> stamps_;
  std::array<const std::uint64_t*, 2> id_members_{};
  /// Of the call being written. It only matters whether that was sent.
  const std::uint64_t* call_number_ = nullptr;
  const logic::Bindings* joined_ = nullptr;
  const Uses* after_join_ = nullptr;
  std::vector<const Uses*> uses_;
  bool uses_everything_ = false;
};

std::string Keys::of(const Configuration& configuration) { return Writer(*this, configuration).key(); }

}  // namespace goalflow::orchestrator::exploration
