#include "services/world/world.hpp"

#include <unordered_set>

#include "services/world/limits.hpp"
#include "services/world/states.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::services {

using namespace logic::causal;
using logic::Term;
using logic::Update;

World::World(std::vector<logic::CausalLaw> laws, const Catalog& catalog)
    : laws_(std::move(laws)), index_(std::make_shared<const WorldIndex>(laws_, catalog)) {}

bool World::is_fluent(const Term& atom) const {
  return index_ && logic::is_atom(atom) && index_->is_fluent(atom);
}

std::expected<std::vector<Update>, std::string> World::effects(const Term& label,
                                                               const logic::Formula& answer,
                                                               logic::Beliefs& beliefs,
                                                               logic::Time now) const {
  if (!index_ || index_->find(label.text()) == nullptr) return {};
  const Term call = index_->in_full(label);
  const std::shared_ptr<const Description> description = index_->ground({&call, 1}, beliefs, now);
  const std::optional<Action> action = description->find_action(call);
  if (!action) return {};

  Budget budget(max_world_effort, "working out the effects of a call");
  const State believed = believed_state(*description, beliefs, now);
  const std::expected<State, std::string> state = closed_state(*description, believed, beliefs, budget);
  if (!state) return std::unexpected(state.error());

  Condition seen;
  std::unordered_set<Term> spoken_of;
  for (const logic::Formula& part : logic::conjuncts(answer)) {
    bool is_about_state = true;
    logic::for_each_atom(part, [&](const Term& atom) {
      spoken_of.insert(atom);
      is_about_state = is_about_state && description->find_fluent(atom);
    });
    if (is_about_state) seen.parts.push_back(condition_of(part, *description, beliefs, now));
  }
  const PartialState before(believed.begin(), believed.end());
  if (const auto outcomes = project(*description, *state, {&*action, 1}, seen, budget))
    return updates_between(*description, before, outcomes->front());

  const auto outcomes = project(*description, *state, {&*action, 1}, {}, budget);
  if (!outcomes) return std::unexpected(why_ruled_out(*description, *state, *action, budget));
  // The answer belies the laws. It is the better witness of what it speaks of.
  std::vector<Update> updates = updates_between(*description, before, outcomes->front());
  std::erase_if(updates,
                [&](const Update& update) { return spoken_of.contains(logic::atom_in(update.formula)); });
  return updates;
}

}  // namespace goalflow::services
