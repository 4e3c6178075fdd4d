#include "compiler/orch/scope.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/bindings.hpp"
#include "logic/formula.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::Term;

namespace {

bool is_of_reply(const Term& variable) { return variable.text().starts_with('$'); }

}  // namespace

Scope::Scope(OnUnbound on_unbound, std::set<std::string>& all_names)
    : all_names_(all_names), bound_([this, report = std::move(on_unbound)](const Term& variable) {
        const auto renamed = written_.find(variable);
        const Term& written = renamed != written_.end() ? renamed->second : variable;
        report(written, hint_for(written, variable));
      }) {}

void Scope::rename_head(Term& head) {
  rename(head);
  of_head_ = logic::variables_of(head);
}

bool Scope::is_of_head(const Term& name) const { return std::ranges::find(of_head_, name) != of_head_.end(); }

bool Scope::let(Term& pattern) {
  const std::size_t names_taken = taken_.size();
  rename(pattern);
  bound_.match(pattern);
  return depth_ == 0 && pattern.is(logic::Kind::variable) && taken_.size() > names_taken;
}

std::string Scope::hint_for(const Term& written, const Term& variable) const {
  if (is_of_reply(written)) return "it is part of a reply, and stands only in an 'on' clause of a service";
  if (written != variable)
    return undone_.contains(written) ? "what an undo binds has no value after it"
                                     : "what a branch, a loop or a 'not' binds has no value after it";
  std::vector<std::string> names;
  for (const auto& [name, current] : names_) {
    if (bound_.contains(current)) names.push_back(name.text());
  }
  std::ranges::sort(names);
  const std::string hint = logic::did_you_mean(written.text(), names);
  return hint.empty() ? std::string(usual_hint_) : hint;
}

Term Scope::introduce(const Term& written) {
  Term fresh = written;
  while (taken_.contains(fresh)) fresh = Term::variable(fmt::format("{}_{}", written.text(), ++suffix_));
  take(fresh);
  written_.insert_or_assign(fresh, written);
  all_names_.insert(fresh.text());
  set_name(written, fresh);
  // Nothing in a rule can bind it, so this reports it.
  if (is_of_reply(written)) bound_.need(fresh);
  return fresh;
}

void Scope::take(const Term& name) {
  if (taken_.insert(name).second) takings_.push_back(name);
}

void Scope::set_name(const Term& written, const Term& name) {
  const auto [entry, is_new] = names_.try_emplace(written, name);
  renamings_.push_back({written, is_new ? std::nullopt : std::optional(std::exchange(entry->second, name))});
}

void Scope::rename(Term& term) {
  logic::Bindings renaming;
  for (const Term& written : logic::variables_of(term)) {
    const auto current = names_.find(written);
    const bool lives =
        current != names_.end() && (bound_.contains(current->second) || is_of_head(current->second));
    if (const Term name = lives ? current->second : introduce(written); name != written)
      renaming.bind(written, name);
  }
  term = logic::substitute(term, renaming);
}

void Scope::need(Term& term) {
  rename(term);
  bound_.need(term);
}

void Scope::solve(logic::Guard& guard) {
  rename(guard);
  bound_.solve(guard);
}

void Scope::bind_anew(Term& variable) {
  if (!variable.is_wildcard()) variable = introduce(variable);
  bound_.match(variable);
}

Scope::Effects Scope::branch(const std::function<void()>& body) {
  const std::size_t renamings = renamings_.size();
  const std::size_t takings = takings_.size();
  const bool was_unreachable = is_unreachable_;
  Effects effects;
  ++depth_;
  for (const Term& name : bound_.tentatively(body)) {
    const Term& written = written_.at(name);
    if (names_.at(written) == name) effects.bound.emplace(written, name);
  }
  --depth_;
  effects.is_unreachable = std::exchange(is_unreachable_, was_unreachable);
  for (; renamings_.size() > renamings; renamings_.pop_back()) {
    const auto& [written, earlier] = renamings_.back();
    if (earlier) {
      names_.insert_or_assign(written, *earlier);
    } else {
      names_.erase(written);
    }
  }
  for (; takings_.size() > takings; takings_.pop_back()) {
    taken_.erase(takings_.back());
    effects.taken.push_back(takings_.back());
  }
  return effects;
}

void Scope::after_one_of(std::vector<Effects> alternatives) {
  for (const Effects& alternative : alternatives) keep_taken(alternative);
  std::erase_if(alternatives, [](const Effects& alternative) { return alternative.is_unreachable; });
  is_unreachable_ = alternatives.empty();
  if (alternatives.empty()) return;
  for (const auto& entry : alternatives.front().bound) {
    const bool is_shared = std::ranges::all_of(alternatives, [&](const Effects& alternative) {
      const auto same = alternative.bound.find(entry.first);
      return same != alternative.bound.end() && same->second == entry.second;
    });
    if (is_shared) adopt(entry.first, entry.second);
  }
}

void Scope::keep_taken(const Effects& effects) {
  for (const Term& name : effects.taken) take(name);
}

void Scope::adopt(const Term& written, const Term& name) {
  set_name(written, name);
  bound_.match(name);
}

void Scope::after_undo(const Effects& effects) {
  keep_taken(effects);
  for (const auto& entry : effects.bound) undone_.insert(entry.first);
}

void Scope::in_parallel(std::size_t count, const std::function<void(std::size_t)>& body) {
  std::unordered_map<Term, std::vector<Term>> newly_bound;
  bool is_unreachable = false;
  for (std::size_t i = 0; i < count; ++i) {
    const Effects inner = branch([&] { body(i); });
    keep_taken(inner);
    is_unreachable = is_unreachable || inner.is_unreachable;
    for (const auto& [written, name] : inner.bound) newly_bound[written].push_back(name);
  }
  for (const auto& [written, names] : newly_bound) {
    if (names.size() == 1) adopt(written, names.front());
  }
  is_unreachable_ = is_unreachable;
}

}  // namespace goalflow::compiler
