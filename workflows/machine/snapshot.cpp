#include "workflows/machine/snapshot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <ranges>
#include <unordered_map>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "workflows/machine/checksum.hpp"
#include "workflows/machine/fields.hpp"

namespace goalflow::workflows {

using logic::Kind;
using logic::Term;

namespace {

template <typename T>
concept Number = std::is_integral_v<T> || std::is_enum_v<T>;

class Writer {
 public:
  void operator()(const auto&... values) { (write(values), ...); }
  std::string take() {
    bytes_.resize(size_);
    return std::move(bytes_);
  }

 private:
  char* room_for(std::size_t count) {
    if (bytes_.size() - size_ < count) grow(count);
    return &bytes_[size_];
  }
  /// Apart, so that `room_for` is inlined.
  [[gnu::noinline]] void grow(std::size_t count) { bytes_.resize(std::max(size_ + count, 2 * size_)); }

  template <typename T>
  void write(const T& value) {
    if constexpr (Number<T>) {
      auto rest = static_cast<std::uint64_t>(value);
      char* next = room_for(max_number_bytes);
      for (; rest >= 0x80; rest >>= 7U) *next++ = static_cast<char>(rest | 0x80U);
      *next++ = static_cast<char>(rest);
      size_ = next - bytes_.data();
    } else if constexpr (std::ranges::range<T>) {
      write(value.size());
      for (const std::ranges::range_value_t<T>& item : value) write(item);
    } else {
      fields(*this, value);
    }
  }

  template <typename T>
  void write(const std::optional<T>& value) {
    write(value.has_value());
    if (value) write(*value);
  }

  template <typename... Alternatives>
  void write(const std::variant<Alternatives...>& value) {
    write(value.index());
    std::visit([this](const auto& alternative) { this->write(alternative); }, value);
  }

  void write(const std::string& text) {
    write(text.size());
    size_ += text.copy(room_for(text.size()), text.size());
  }

  void write(const logic::Duration& duration) { write(duration.count()); }
  void write(const logic::Time& time) { write(time.time_since_epoch()); }
  void write(const std::shared_ptr<const Registered>& service) {
    write(service ? service->xml : std::string());
  }
  void write(const std::shared_ptr<const Logged::What>& entry) { write(*entry); }
  void write(const logic::Bindings& bindings) { write(bindings.entries()); }
  void write(const logic::Beliefs& beliefs) { (*this)(beliefs.stamped(), beliefs.last_stamp()); }

  void write(const Frame& frame) {
    fields(*this, frame);
    std::vector<const Frame*> unwritten;
    const Frame* caller = frame.callers.nearest();
    for (; caller != nullptr && !callers_.contains(caller); caller = caller->callers.nearest())
      unwritten.push_back(caller);
    (*this)(caller == nullptr ? 0 : callers_.at(caller), unwritten.size());
    for (const Frame* next : std::views::reverse(unwritten)) {
      fields(*this, *next);
      callers_.emplace(next, callers_.size() + 1);
    }
  }

  void write(const Term& term) {
    logic::Effort::spend(1 + (term.text().size() / 256));
    // Equal terms can be spelt differently, so only copies of one node are shared.
    const void* node = &term.text();
    if (const auto known = positions_.find(node); known != positions_.end()) return write(known->second);
    (*this)(0, term.kind(), term.text(), term.as_integer(), term.args());
    positions_.emplace(node, positions_.size() + 1);
  }

  static constexpr std::size_t max_number_bytes = 10;
  static constexpr std::size_t usual_bytes = 500;
  static constexpr std::size_t usual_terms = 48;

  /// The first `size_` have been written.
  std::string bytes_ = std::string(usual_bytes, 0);
  std::size_t size_ = 0;
  boost::unordered_flat_map<const void*, std::size_t> positions_{usual_terms};
  std::unordered_map<const Frame*, std::size_t> callers_;
};

bool is_activity(ActivityId id, const Workflow& workflow) { return id < workflow.activities.size(); }

bool fits(const Cursor& cursor, const Workflow& workflow) { return is_activity(cursor.activity, workflow); }
bool fits(const Round& round, const Workflow& workflow) { return is_activity(round.body, workflow); }
bool fits(const Undoable& undo, const Workflow& workflow) {
  return is_activity(undo.activity.value_or(0), workflow);
}
bool fits(const Dropped& dropped, const Workflow& workflow) {
  return dropped.goal < workflow.declarations.goals.size();
}
bool fits(const Calling& calling, const Workflow& workflow) {
  return calling.phase == Calling::Phase::searching ||
         calling.call.service < calling.catalog(workflow).services().size();
}
bool fits(const services::RepairStep& step, const Workflow& workflow) {
  return step.service < workflow.declarations.catalog.services().size();
}
bool fits(const State& state, const Workflow& workflow) {
  return state.threads.empty() || state.achieved.size() == workflow.declarations.goals.size();
}

/// Whether a term of `kind`, which may be any number, can have so many operands.
bool takes(Kind kind, std::size_t operands) {
  switch (kind) {
    using enum Kind;
    case null:
    case boolean:
    case integer:
    case decimal:
    case string:
    case variable: return operands == 0;
    case negate:
    case negation:
    case unless:
    case pending: return operands == 1;
    case field:
    case add:
    case subtract:
    case multiply:
    case divide:
    case remainder:
    case implication:
    case equivalence:
    case equal:
    case unequal:
    case less:
    case less_equal:
    case greater:
    case greater_equal:
    case member:
    case reaches: return operands == 2;
    case achieve:
    case test: return operands == 1 || operands == 2;
    case object: return operands % 2 == 0;
    case cons: return operands > 0;
    case compound:
    case list:
    case function:
    case conjunction:
    case disjunction:
    case all:
    case any:
    case placeholder: return true;
  }
  return false;
}

/// Whether each thread and wait that `state` names is there, and no thread is its own ancestor.
bool is_linked(const State& state) {
  const auto has_parent = [&](const auto& entry) {
    const ThreadId parent = entry.second.parent;
    return parent == 0 || (parent < entry.first && state.threads.contains(parent));
  };
  const auto has_thread = [&](const auto& wait) { return state.threads.contains(wait.second); };
  const auto has_wait = [&](const auto& timer) { return state.waits.contains(timer.first); };
  return std::ranges::all_of(state.threads, has_parent) && std::ranges::all_of(state.waits, has_thread) &&
         std::ranges::all_of(state.timers, has_wait);
}

class Reader {
 public:
  /// Only a state needs a `workflow`.
  Reader(std::string_view bytes, const Workflow* workflow) : bytes_(bytes), workflow_(workflow) {}

  void operator()(auto&... values) { (read(values), ...); }
  bool at_end() const { return bytes_.empty(); }

  template <typename T>
  T next() {
    T value{};
    read(value);
    return value;
  }

 private:
  /// Each item takes a byte at least, which bounds what a wrong length can allocate.
  std::size_t length() {
    const auto count = next<std::size_t>();
    if (count > bytes_.size()) throw SnapshotError("the snapshot is cut short");
    return count;
  }

  template <typename T>
  void read(T& value) {
    if constexpr (Number<T>) {
      std::uint64_t number = 0;
      for (unsigned shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
        if (bytes_.empty() || shift >= 64) throw SnapshotError("the snapshot is cut short");
        byte = static_cast<unsigned char>(bytes_.front());
        bytes_.remove_prefix(1);
        number |= static_cast<std::uint64_t>(byte & 0x7FU) << shift;
      }
      value = static_cast<T>(number);
    } else if constexpr (requires { typename T::mapped_type; }) {
      for (std::size_t left = length(); left > 0; --left)
        value.insert(next<std::pair<typename T::key_type, typename T::mapped_type>>());
    } else if constexpr (std::ranges::range<T>) {
      for (std::size_t left = length(); left > 0; --left)
        value.insert(value.end(), next<typename T::value_type>());
    } else {
      fields(*this, value);
      if constexpr (requires { fits(value, *workflow_); }) {
        if (workflow_ != nullptr && !fits(value, *workflow_))
          throw SnapshotError("the snapshot is of another workflow");
      }
    }
  }

  template <typename T>
  void read(std::optional<T>& value) {
    if (next<bool>()) value = next<T>();
  }

  template <typename... Alternatives>
  void read(std::variant<Alternatives...>& value) {
    const auto wanted = next<std::size_t>();
    if (wanted >= sizeof...(Alternatives)) throw SnapshotError("the snapshot is malformed");
    std::size_t index = 0;
    ((index++ == wanted ? read(value.template emplace<Alternatives>()) : void()), ...);
  }

  void read(std::string& text) {
    const std::size_t size = length();
    text = bytes_.substr(0, size);
    bytes_.remove_prefix(size);
  }

  void read(logic::Duration& duration) { duration = logic::Duration(next<logic::Duration::rep>()); }
  void read(logic::Time& time) { time = logic::Time(next<logic::Duration>()); }

  void read(std::shared_ptr<const Registered>& service) {
    if (auto xml = next<std::string>(); !xml.empty()) service = Registered::from_xml(std::move(xml));
  }

  void read(std::shared_ptr<const Logged::What>& entry) {
    entry = std::make_shared<const Logged::What>(next<Logged::What>());
  }

  void read(logic::Bindings& bindings) {
    for (auto& [variable, value] : next<std::vector<logic::Bindings::Entry>>()) {
      bindings.declare(variable);
      if (value) bindings.bind(variable, std::move(*value));
    }
  }

  void read(logic::Beliefs& beliefs) {
    const auto stamped = next<std::vector<logic::Stamped>>();
    for (const logic::Stamped& belief : stamped) {
      if (!logic::is_formula(belief.formula)) throw SnapshotError("the snapshot is malformed");
    }
    auto base = logic::Beliefs::from_stamped(workflow_->declarations.theory, stamped, next<std::uint64_t>());
    if (!base) throw SnapshotError("the snapshot's beliefs contradict the workflow's laws");
    beliefs = std::move(*base);
  }

  void read(Frame& frame) {
    read_own_fields(frame);
    const auto known = next<std::size_t>();
    if (known > callers_.size()) throw SnapshotError("the snapshot is malformed");
    if (known > 0) frame.callers = callers_[known - 1];
    for (std::size_t left = length(); left > 0; --left) {
      Frame caller;
      read_own_fields(caller);
      caller.callers = std::move(frame.callers);
      frame.callers = callers_.emplace_back(std::move(caller));
    }
  }

  void read_own_fields(Frame& frame) {
    fields(*this, frame);
    // Hashes may differ between builds.
    std::ranges::sort(frame.taken, {}, &Taken::rank);
  }

  void read(Forked& forked) {
    if (++forks_ > max_fork_nesting) throw SnapshotError("the snapshot is malformed");
    fields(*this, forked);
    --forks_;
  }

  void read(Term& term) {
    const auto position = next<std::size_t>();
    if (position > terms_.size() || ++depth_ > logic::max_term_depth)
      throw SnapshotError("the snapshot is malformed");
    term = position > 0 ? terms_[position - 1] : terms_.emplace_back(new_term());
    --depth_;
  }

  Term new_term() {
    const auto kind = next<Kind>();
    auto text = next<std::string>();
    const auto number = next<std::int64_t>();
    auto args = next<std::vector<Term>>();
    if (!takes(kind, args.size())) throw SnapshotError("the snapshot is malformed");
    switch (kind) {
      case Kind::null: return {};
      case Kind::boolean: return Term::boolean(number != 0);
      case Kind::integer: return Term::integer(number);
      case Kind::decimal: return Term::number(text);
      case Kind::string: return Term::string(std::move(text));
      case Kind::compound: return Term::compound(std::move(text), std::move(args));
      case Kind::variable: return Term::variable(std::move(text), number);
      case Kind::placeholder: return Term::placeholder(std::move(text), args.empty() ? Term() : args.front());
      case Kind::function: return Term::function(std::move(text), std::move(args));
      default: return Term::make(kind, std::move(args));
    }
  }

  std::string_view bytes_;
  const Workflow* workflow_;
  std::vector<Term> terms_;
  std::vector<Callers> callers_;
  std::size_t depth_ = 0;
  std::size_t forks_ = 0;
};

std::string encode(const auto& value) {
  Writer writer;
  writer(snapshot_version, value);
  return with_checksum(writer.take());
}

template <typename Value>
Value decode(std::string_view bytes, const Workflow* workflow = nullptr) {
  const std::optional<std::string_view> sound = without_checksum(bytes);
  // A newer format may be guarded in another way.
  Reader reader(sound.value_or(bytes), workflow);
  if (const auto version = reader.next<std::uint64_t>(); version != snapshot_version) {
    throw SnapshotError(fmt::format("the snapshot has format {}, and this version reads format {}", version,
                                    snapshot_version));
  }
  if (!sound) throw SnapshotError("the snapshot is damaged: its checksum does not fit");
  Value value;
  try {
    reader(value);
  } catch (const SnapshotError&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    // Terms, beliefs and services each refuse their parts in their own way.
    throw SnapshotError(fmt::format("the snapshot is malformed: {}", error.what()));
  }
  if (!reader.at_end()) throw SnapshotError("the snapshot is malformed");
  return value;
}

}  // namespace

std::string save(const State& state) { return encode(state); }
std::string save(std::span<const Input> inputs) { return encode(inputs); }
std::string save(std::span<const Record> records) { return encode(records); }

std::vector<Input> restore_inputs(std::string_view bytes) { return decode<std::vector<Input>>(bytes); }
std::vector<Record> restore_records(std::string_view bytes) { return decode<std::vector<Record>>(bytes); }

State restore(std::string_view bytes, const Workflow& workflow) {
  auto state = decode<State>(bytes, &workflow);
  if (!is_linked(state)) throw SnapshotError("the snapshot is malformed");
  return state;
}

}  // namespace goalflow::workflows
