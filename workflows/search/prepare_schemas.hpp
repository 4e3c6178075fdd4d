// Actions and services in one shape, found by what they change.
#pragma once

#include <deque>
#include <map>
#include <tuple>

#include "workflows/search/prepare.hpp"
#include "workflows/search/prepare_patterns.hpp"

namespace goalflow::workflows::preparing {

/// A declaration of an action, a service, or a request whose answer is known.
struct Schema {
  /// One of these two is set.
  const Action* action = nullptr;
  const services::Service* service = nullptr;
  /// Whom to call, and for a known answer with which values.
  Operation operation;
  /// Declared order: actions, the workflow's services, then the registry's by name.
  std::tuple<int, std::size_t, std::string> rank;

  /// The action's head, or the service's name with its parameters.
  logic::Term head;
  /// The guard, or `needs`.
  logic::Guard guard;
  /// The variables that are not left to the answer.
  std::vector<logic::Term> inputs;
  /// Those without which there is no operation.
  std::vector<logic::Term> required;
  /// Updates of literals: all that it may make.
  std::vector<logic::Update> effects;
  /// It makes exactly those.
  bool is_plain = true;
};

class Schemas {
 public:
  explicit Schemas(const PrepareProblem& problem);

  /// Among them is each that may make `update`, whose literal has no expression. They last as long as this.
  std::vector<const Schema*> offering(const logic::Update& update);

  const Schema& own_service(services::ServiceIndex index);
  Schema describe(const Action& action) const;
  Schema describe(const services::Catalog& catalog, services::ServiceIndex index) const;

  /// Whether the world's laws give the calls of `schema` effects or conditions.
  bool is_in_world(const Schema& schema) const;

 private:
  const Schema& registered_service(const std::shared_ptr<const Registered>& entry);
  void add_answer(const Learned& answer);
  void add_world_effects(Schema& schema) const;

  const PrepareProblem& problem_;
  const Declarations& declarations_;
  /// What `index_` numbers: the declarations of actions, then the known answers.
  std::vector<const Action*> actions_;
  std::deque<Schema> answers_;
  UpdateIndex index_;
  /// The services that the world's laws name, and the fluents with `_` for their arguments.
  std::vector<services::ServiceIndex> in_world_;
  std::vector<logic::Term> fluents_;

  /// Those that have been asked for.
  std::map<std::size_t, Schema> own_actions_;
  std::map<services::ServiceIndex, Schema> own_services_;
  std::map<std::string, Schema> registered_;
};

}  // namespace goalflow::workflows::preparing
