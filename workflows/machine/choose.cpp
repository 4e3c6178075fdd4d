#include <algorithm>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "workflows/machine/option_history.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Term;

namespace {

/// A choice that has taken fewer openings starts from its first option each time.
constexpr std::size_t min_bookmarked_openings = 8;
/// Those of choices that ended early are only ever dropped all together.
constexpr std::size_t max_bookmarks = 1024;

bool is_among(const std::vector<Taken>& taken, const Taken& wanted) {
  return std::ranges::any_of(std::ranges::equal_range(taken, wanted.rank(), {}, &Taken::rank),
                             [&](const Taken& other) { return other.binding == wanted.binding; });
}

bool binds_nothing(const Choose::Option& option) { return !option.pattern && option.condition.is_ground(); }

Term binding_of(const Choose::Option& option, const Term& subject, const Bindings& bound) {
  return binds_nothing(option) ? Term() : Term::list({subject, bound.to_term()});
}

bool may_read_clock(const Choose::Option& option) {
  return option.condition.has_expression() || (option.pattern && option.pattern->has_expression());
}

bool may_read_clock(const Bookmark::Premises& premises, const logic::Theory& theory) {
  return !theory.derivations().empty() || premises.subject.has_expression() ||
         std::ranges::any_of(premises.variables.entries(), [](const Bindings::Entry& entry) {
           return entry.value && entry.value->has_expression();
         });
}

/// Options that bind nothing are mostly used up in order, so those at the start can be skipped without a
/// search. `taken` are those of one choice.
std::uint32_t count_used_up(std::span<const Taken> taken) {
  std::uint32_t count = 0;
  while (count < taken.size() && taken[count].option == count && taken[count].binding.is(logic::Kind::null))
    ++count;
  return count;
}

}  // namespace

void Run::step(const Choose& choice) {
  if (cursor().position != 0) {
    if (!choice.retries) variables().truncate(cursor().mark);
    return finish();
  }
  begin_choice(choice);
  if (!is_led()) {
    if (!take_option(choice)) take_last_resort(choice);
  } else if (const std::optional<Decision> wanted = next_decision(cursor().activity)) {
    if (wanted->option == choice.options.size()) return take_last_resort(choice);
    if (!take_option(choice, &*wanted)) leave_plan("an option that it takes is not open");
  }
}

void Run::begin_choice(const Choose& choice) {
  if (!choice.retries || cursor().since != 0) return;
  cursor().since = cursor().node + 1;
  std::erase_if(frame().taken, [&](const Taken& taken) { return taken.choice == cursor().activity; });
}

void Run::take_last_resort(const Choose& choice) {
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  cursor().position = static_cast<std::uint32_t>(choice.options.size() + 1);
  enter(choice.otherwise);
}

Term Run::subject_of(const Choose& choice) {
  return choice.subject ? logic::atom_of(logic::instantiate(*choice.subject, variables(), now_)) : Term();
}

bool Run::was_taken(const Choose& choice, std::uint32_t index, const Term& subject, const Bindings& bound) {
  return !frame().taken.empty() &&
         is_among(frame().taken,
                  {cursor().activity, index, binding_of(choice.options[index], subject, bound)});
}

std::optional<Opening> Run::next_opening(const Choose& choice, const Term& subject, Bookmark& bookmark) {
  std::vector<Opening>& openings = bookmark.ahead;
  while (!openings.empty() && is_among(frame().taken, openings.back().taken)) openings.pop_back();
  const bool is_random = state_.order == Order::random;
  for (std::uint32_t index = bookmark.option;
       index < choice.options.size() && (openings.empty() || is_random); ++index) {
    const Choose::Option& option = choice.options[index];
    bookmark.option = index;
    if (may_read_clock(option)) bookmark.time = now_;
    if (bookmark.reliance) bookmark.reliance->add(option.condition, state_.beliefs);
    const bool is_passed = !find_openings(choice, index, subject, openings, nullptr, bookmark.uses + 1);
    if (!is_random) std::ranges::reverse(openings);
    if (!is_passed || !detailed_) continue;
    Bindings given = variables();
    if (option.pattern) logic::match(*option.pattern, subject, given);
    Record passed{.kind = Record::Kind::rule_passed,
                  .subject = Term::string(option.name),
                  .value = logic::substitute(option.condition, given),
                  .reason = query_.problem(),
                  .line = option.line};
    if (bookmark.premises.taken > 0) bookmark.passed.push_back(passed);
    record(std::move(passed));
  }
  if (openings.empty()) return std::nullopt;
  const std::size_t drawn = state_.random.below(is_random ? openings.size() : 1);
  Opening chosen = std::move(is_random ? openings[drawn] : openings.back());
  openings.pop_back();
  return chosen;
}

std::optional<Opening> Run::next_opening(const Choose& choice, const Term& subject) {
  const std::span<const Taken> taken =
      std::ranges::equal_range(frame().taken, cursor().activity, {}, &Taken::choice);
  const std::tuple place(thread_id_, cursor().activity, cursor().node);
  Bookmark bookmark;
  if (shortcuts_ != nullptr && !shortcuts_->bookmarks.empty()) {
    if (auto found = shortcuts_->bookmarks.extract(place)) bookmark = std::move(found.mapped());
  }
  // A transaction can go back to a frame that has taken other openings, and as many.
  if (shortcuts_ == nullptr || taken.size() < min_bookmarked_openings || state_.order == Order::random ||
      frame().transactions > 0) {
    Bookmark start{.option = count_used_up(taken)};
    return next_opening(choice, subject, start);
  }

  Bookmark::Premises premises{subject, variables(), taken.size()};
  if (!bookmark.reliance || bookmark.premises != premises || bookmark.time.value_or(now_) != now_ ||
      !bookmark.reliance->carry_over(state_.beliefs)) {
    bookmark = {.premises = std::move(premises),
                .reliance = logic::Reliance(state_.beliefs),
                .option = count_used_up(taken)};
    if (may_read_clock(bookmark.premises, state_.beliefs.theory())) bookmark.time = now_;
  }
  for (const Record& passed : bookmark.passed) record(passed);
  const std::size_t pending_tests = pending_tests_;
  std::optional<Opening> opening = next_opening(choice, subject, bookmark);
  if (opening && pending_tests == pending_tests_) {
    ++bookmark.premises.taken;
    ++bookmark.uses;
    if (shortcuts_->bookmarks.size() == max_bookmarks) shortcuts_->bookmarks.clear();
    shortcuts_->bookmarks.emplace(place, std::move(bookmark));
  }
  return opening;
}

bool Run::take_option(const Choose& choice, const Decision* wanted) {
  const Term subject = subject_of(choice);
  std::optional<Opening> opening;
  if (wanted == nullptr) {
    opening = next_opening(choice, subject);
  } else if (wanted->option < choice.options.size()) {
    std::vector<Opening> openings;
    find_openings(choice, wanted->option, subject, openings, wanted);
    if (!openings.empty()) opening = std::move(openings[state_.random.below(openings.size())]);
  }
  if (!opening) return false;

  Opening& chosen = *opening;
  std::vector<Taken>& taken = frame().taken;
  const Choose::Option& option = choice.options[chosen.taken.option];
  taken.insert(std::ranges::upper_bound(taken, chosen.taken.rank(), {}, &Taken::rank), chosen.taken);
  cursor().has_others = (is_logging() || thread_->is_undo) && may_have_others(choice, subject);
  const NodeId node = new_id();
  if (cursor().has_others && is_logging())
    thread_->log.emplace_back(node, Alternative{frame(), std::nullopt});
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  variables() = std::move(chosen.variables);
  if (is_led()) rely_on(option.condition);
  if (detailed_) {
    record({.kind = Record::Kind::rule_chosen,
            .node = node,
            .subject = Term::string(option.name),
            .value = logic::substitute(option.condition, variables()),
            .line = option.line});
  } else if (trail_ == nullptr) {
    if (auto* counting = dynamic_cast<OptionHistory*>(&history_)) counting->took(option);
  }
  cursor().position = chosen.taken.option + 1;
  cursor().node = node;
  enter(option.body);
  return true;
}

// In a transaction, an option that was never taken counts whatever its condition says now, which beliefs from
// outside may change.
bool Run::may_have_others(const Choose& choice, const Term& subject) {
  for (std::uint32_t index = 0; index < choice.options.size(); ++index) {
    const auto place = [](const Taken& taken) { return std::pair(taken.choice, taken.option); };
    const std::optional<Term>& pattern = choice.options[index].pattern;
    if (!is_logging() ||
        std::ranges::binary_search(frame().taken, std::pair(cursor().activity, index), {}, place)) {
      std::vector<Opening> more;
      find_openings(choice, index, subject, more);
      if (!more.empty()) return true;
    } else if (Bindings given = variables(); !pattern || logic::match(*pattern, subject, given)) {
      return true;
    }
  }
  return false;
}

bool Run::find_openings(const Choose& choice, std::uint32_t index, const Term& subject,
                        std::vector<Opening>& found, const Decision* wanted, std::size_t most) {
  const Choose::Option& option = choice.options[index];
  const std::vector<Taken>& taken = frame().taken;
  logic::Effort::spend();
  Taken candidate{cursor().activity, index, {}};
  if (binds_nothing(option) && is_among(taken, candidate)) return true;
  Bindings given = variables();
  if (option.pattern && !logic::match(*option.pattern, subject, given)) return true;

  bool has_held = false;
  const auto consider = [&](Bindings&& bound) {
    has_held = true;
    if (wanted != nullptr && !logic::could_equal(wanted->binding, bound.to_term())) return true;
    candidate.binding = binding_of(option, subject, bound);
    if (is_among(taken, candidate)) return true;
    found.push_back({candidate, given});
    found.back().variables.merge(bound);
    return found.size() < most;
  };
  if (state_.order == Order::declared || wanted != nullptr) {
    try {
      query_.solve(option.condition, given, std::cref(consider));
    } catch (const logic::LimitError&) {
      // An opening that was sought in advance may never be needed.
      if (most == 1 || found.empty()) throw;
    }
  } else {
    for (Bindings& bound : query_.all(option.condition, given)) consider(std::move(bound));
  }
  return has_held;
}

void Run::step(const Repeat& loop) {
  if (cursor().position == 0) {
    cursor().position = 1;
    cursor().mark = static_cast<std::uint32_t>(variables().size());
  }
  variables().truncate(cursor().mark);
  if (is_led()) {
    const std::optional<Decision> wanted = next_decision(cursor().activity);
    if (wanted) wanted->option == 0 ? finish() : take_round(loop);
    return;
  }
  if (is_logging() && cursor().position <= max_repeat_rounds) log(Alternative{frame(), std::nullopt});
  finish();
}

void Run::take_round(const Repeat& loop) {
  ++cursor().position;
  enter(loop.body);
}

}  // namespace goalflow::workflows
