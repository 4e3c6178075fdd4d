#include "logic/bindings.hpp"

#include <algorithm>
#include <unordered_map>

#include "logic/unifier.hpp"

namespace goalflow::logic {
namespace {

/// So many of the newest entries are left out of an index, since they come and go.
constexpr std::size_t unindexed_entries = 64;

/// As `match`, for two compounds of one name and arity. Nothing unless each argument is a plain value, or in
/// the pattern a variable.
std::optional<bool> match_flat(const Term& pattern, const Term& subject, Bindings& bindings) {
  if (!is_plain_value(subject)) return std::nullopt;
  // The search for repeated variables is quadratic.
  constexpr std::size_t max_arity = 16;
  if (pattern.arity() > max_arity) return std::nullopt;
  for (std::size_t i = 0; i < pattern.arity(); ++i) {
    const Term& argument = pattern.arg(i);
    if (argument.is_wildcard()) continue;
    const Term* value = argument.is(Kind::variable) ? bindings.find(argument) : &argument;
    if (value == nullptr)
      value = &subject.arg(std::ranges::find(pattern.args(), argument) - pattern.args().begin());
    if (!is_plain_value(*value)) return std::nullopt;
    if (*value != subject.arg(i)) return false;
  }
  for (std::size_t i = 0; i < pattern.arity(); ++i) {
    if (!pattern.arg(i).is_ground() && bindings.find(pattern.arg(i)) == nullptr)
      bindings.bind(pattern.arg(i), subject.arg(i));
  }
  return true;
}

}  // namespace

struct Bindings::Index {
  std::size_t entries = 0;
  std::unordered_map<Term, std::size_t> newest;
};

std::size_t Bindings::indexed() const { return index_ ? index_->entries : 0; }

std::size_t Bindings::position_of(const Term& variable) const {
  const std::size_t first = indexed();
  for (std::size_t position = entries_.size(); position > first; --position) {
    if (entries_[position - 1].variable == variable) return position - 1;
  }
  if (!index_) return entries_.size();
  const auto found = index_->newest.find(variable);
  return found == index_->newest.end() ? entries_.size() : found->second;
}

void Bindings::refresh_index() {
  // Waiting for a share of the whole keeps the cost of all rebuildings linear.
  if (entries_.size() - indexed() <= (2 * unindexed_entries) + (indexed() / 8)) return;
  Index index{.entries = entries_.size() - unindexed_entries};
  index.newest.reserve(index.entries);
  for (std::size_t position = 0; position < index.entries; ++position)
    index.newest.insert_or_assign(entries_[position].variable, position);
  index_ = std::make_shared<const Index>(std::move(index));
}

const Term* Bindings::find(const Term& variable) const {
  const std::size_t position = position_of(variable);
  return position < entries_.size() && entries_[position].value ? &*entries_[position].value : nullptr;
}

void Bindings::bind(const Term& variable, Term value) {
  if (variable.is_wildcard()) return;
  if (entries_.size() > 2 * unindexed_entries) refresh_index();
  if (const std::size_t position = position_of(variable); position < entries_.size()) {
    entries_[position].value = std::move(value);
    return;
  }
  // A search keeps many of these, so they grow by little, though not one by one.
  constexpr std::size_t usual_growth = 3;
  if (entries_.size() == entries_.capacity())
    entries_.reserve(entries_.size() + (entries_.size() / 4) + usual_growth);
  entries_.push_back({variable, std::move(value)});
}

void Bindings::merge(const Bindings& other) {
  entries_.reserve(entries_.size() + other.size());
  for (const Entry& entry : other.entries_) {
    if (entry.value) bind(entry.variable, *entry.value);
  }
}

void Bindings::remove(const Term& variable) {
  const std::size_t position = position_of(variable);
  if (position == entries_.size()) return;
  if (position < indexed()) index_.reset();
  entries_.erase(entries_.begin() + static_cast<std::ptrdiff_t>(position));
}

void Bindings::truncate(std::size_t size) {
  if (size < indexed()) index_.reset();
  if (size < entries_.size()) entries_.resize(size);
}

Term Bindings::to_term() const {
  // One for each thread, so that they do not contend for its reference count.
  static thread_local const Term none = Term::list({});
  if (entries_.empty()) return none;
  std::vector<Term> parts;
  parts.reserve(2 * entries_.size());
  for (const auto& [variable, value] : entries_) {
    if (value) parts.insert(parts.end(), {variable, *value});
  }
  return Term::list(std::move(parts));
}

Term substitute(const Term& term, const Bindings& bindings) {
  if (term.is_ground() || bindings.size() == 0) return term;
  if (term.is(Kind::variable)) {
    const Term* value = bindings.find(term);
    return value != nullptr ? *value : term;
  }
  return term.map([&](const Term& operand) { return substitute(operand, bindings); });
}

bool match(const Term& pattern, const Term& subject, Bindings& bindings) {
  if (pattern.is_ground() && subject.is_ground() && !pattern.has_expression() && !pattern.has_placeholder() &&
      !subject.has_placeholder())
    return pattern == subject;
  if (pattern.is(Kind::compound) && subject.is(Kind::compound)) {
    if (pattern.arity() != subject.arity() || pattern.text() != subject.text()) return false;
    if (const std::optional<bool> verdict = match_flat(pattern, subject, bindings)) return *verdict;
  }
  Unifier unifier;
  Unifier::Renaming own;
  Unifier::Renaming foreign;
  const Term renamed = unifier.rename(pattern, own, bindings);
  if (!unifier.unify(renamed, unifier.rename(subject, foreign))) return false;
  unifier.export_to(own, bindings);
  return true;
}

bool could_equal(const Term& a, const Term& b) {
  if (!a.has_placeholder() && !b.has_placeholder()) return a == b;
  if (a.is(Kind::placeholder) || b.is(Kind::placeholder)) return true;
  if (a.kind() != b.kind() || a.text() != b.text() || a.arity() != b.arity()) return false;
  if (!a.is(Kind::object)) return std::ranges::equal(a.args(), b.args(), could_equal);
  for (std::size_t i = 0; i < a.arity(); i += 2) {
    const Term* value = b.find(a.arg(i).text());
    if (value == nullptr || !could_equal(a.arg(i + 1), *value)) return false;
  }
  return true;
}

}  // namespace goalflow::logic
