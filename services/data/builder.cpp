#include "services/data/builder.hpp"

#include <fmt/core.h>

#include "services/json.hpp"

namespace goalflow::services {

using logic::Kind;
using logic::Term;

void TermBuilder::open(Kind kind, std::size_t offset) {
  check_depth(1, offset);
  open_.push_back({.kind = kind, .places = {offset}});
}

PlacedTerm TermBuilder::close() {
  Open done = std::move(open_.back());
  open_.pop_back();
  if (done.kind == Kind::list) return {Term::list(std::move(done.values)), std::move(done.places)};

  std::vector<std::pair<std::string, Term>> members;
  members.reserve(done.values.size());
  for (std::size_t i = 0; i < done.values.size(); ++i) {
    members.emplace_back(std::move(done.keys[i]), std::move(done.values[i]));
  }
  for (const Term& base : done.inherited) {
    for (std::size_t i = 0; i < base.arity(); i += 2) {
      const std::string& name = base.arg(i).text();
      if (done.seen.insert(name).second) members.emplace_back(name, base.arg(i + 1));
    }
  }
  return {Term::object(std::move(members)), std::move(done.places)};
}

bool TermBuilder::expects_key() const {
  return !open_.empty() && open_.back().kind == Kind::object &&
         open_.back().keys.size() == open_.back().values.size();
}

void TermBuilder::key(std::string name, std::size_t offset) {
  if (mode_ == Mode::document && !open_.back().seen.insert(name).second) {
    fail(offset, fmt::format("the key '{}' is repeated", logic::abbreviate(name)), "keep one of them");
  }
  open_.back().keys.push_back(std::move(name));
}

void TermBuilder::add(PlacedTerm value) {
  if (open_.empty()) {
    root_ = std::move(value);
    return;
  }
  open_.back().values.push_back(std::move(value.term));
  if (mode_ == Mode::document) open_.back().places.inner.push_back(std::move(value.places));
}

void TermBuilder::check_depth(std::size_t height, std::size_t offset) const {
  if (open_.size() + height > max_json_depth) {
    fail(offset, fmt::format("lists and objects nest more than {} deep", max_json_depth));
  }
}

void TermBuilder::fail(std::size_t offset, std::string message, std::string hint) const {
  throw logic::InputError(locate_(offset), std::move(message), std::move(hint));
}

}  // namespace goalflow::services
