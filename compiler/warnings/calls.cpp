#include "compiler/warnings/calls.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "logic/text/print.hpp"

namespace goalflow::compiler::warnings {

using logic::Kind;
using logic::Location;
using logic::Term;
using logic::to_short_text;
using services::Mismatch;

void CallReviewer::review(const CallStep& call, const Location& where) {
  constexpr std::size_t max_near_misses = 4;
  if (!has_room(diagnostics_) || call.goal.has_expression()) return;
  const Term& atom = logic::atom_of(call.goal);
  if (call.service) {
    const std::optional<services::ServiceIndex> index = catalog_.find(*call.service);
    if (const std::optional<Mismatch> mismatch = index ? obstacle(*index, call) : std::nullopt)
      warn_of_mismatch(catalog_[*index], *mismatch, where);
    return;
  }
  // Which services a law brings in depends on the values of the variables.
  if (!atom.is_ground() && atoms_.is_in_laws(atom)) return;
  std::vector<std::string> near_misses;
  for (const services::ServiceIndex index : catalog_.candidates(atom, theory_)) {
    const std::optional<Mismatch> mismatch = obstacle(index, call);
    if (!mismatch) return;
    if (near_misses.size() < max_near_misses)
      near_misses.push_back(fmt::format("{}: {}", catalog_[index].name, describe(*mismatch)));
  }
  const std::string cause =
      near_misses.empty()
          ? fmt::format("none {} {}", call.goal.is(Kind::achieve) ? "achieves" : "tells", to_short_text(atom))
          : fmt::format("{}", fmt::join(near_misses, "; "));
  diagnostics_.warning(where, fmt::format("no service can match {} ({})", to_short_text(call.goal), cause),
                       near_misses.empty() ? atoms_.similar_to(atom) : "");
}

void CallReviewer::review_direct(const std::string& name, const Location& where) {
  const services::Service& service = catalog_[catalog_.find(name).value()];
  if (has_room(diagnostics_) && atoms_.stays_false(service.precondition))
    warn_of_mismatch(service, {Mismatch::Kind::precondition, service.precondition}, where);
}

void CallReviewer::warn_of_mismatch(const services::Service& service, const Mismatch& mismatch,
                                    const Location& where) {
  diagnostics_.warning(
      where, fmt::format("the service '{}' can never match this call: {}", service.name, describe(mismatch)),
      mismatch.kind == Mismatch::Kind::outputs ? atoms_.similar_to(mismatch.subject) : "");
}

/// A variable of the request to which no call with a goal can give a value.
std::optional<Term> CallReviewer::never_bound(const services::Service& service) const {
  std::vector<Term> sources = service.outputs();
  sources.insert(sources.end(), service.takes.begin(), service.takes.end());
  sources.push_back(service.needs);
  for (const services::Parameter& parameter : service.parameters) {
    if (parameter.optional) sources.push_back(parameter.variable);
  }
  const std::vector<Term> bound = logic::variables_of(Term::list(std::move(sources)));
  for (const Term& variable : catalog_.needed_variables(*catalog_.find(service.name))) {
    if (std::ranges::find(bound, variable) == bound.end()) return variable;
  }
  return std::nullopt;
}

/// Whether the outputs may entail `atom` once they and it have the values of a run.
bool CallReviewer::may_follow(const services::Service& service, const Term& atom) const {
  const bool is_open = !atom.is_ground() || !std::ranges::all_of(service.outputs(), &Term::is_ground);
  return std::ranges::any_of(service.outputs(), &Term::has_expression) ||
         (is_open && atoms_.is_in_laws(atom));
}

/// What keeps the service from this call in every run, unless a belief comes from outside.
std::optional<Mismatch> CallReviewer::obstacle(services::ServiceIndex index, const CallStep& call) const {
  const services::Service& service = catalog_[index];
  const auto bindings = services::match_description(service, theory_, call.input, call.goal);
  if (!bindings &&
      (bindings.error().kind != Mismatch::Kind::outputs || !may_follow(service, logic::atom_of(call.goal))))
    return bindings.error();
  if (atoms_.stays_false(service.precondition))
    return Mismatch{Mismatch::Kind::precondition, service.precondition};
  if (const std::optional<Term> variable = never_bound(service))
    return Mismatch{Mismatch::Kind::missing_value, *variable};
  return std::nullopt;
}

}  // namespace goalflow::compiler::warnings
