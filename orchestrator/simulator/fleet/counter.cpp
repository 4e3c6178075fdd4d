#include "orchestrator/simulator/fleet/counter.hpp"

#include <algorithm>
#include <utility>

#include "workflows/walk.hpp"

namespace goalflow::orchestrator {

using workflows::Record;

Counter::Counter(const workflows::Workflow& workflow, bool interprets)
    : catalog_(workflow.declarations.catalog), interprets_(interprets) {
  list_rules(workflow, workflow.main, "");
  for (const workflows::Procedure& procedure : workflow.procedures)
    list_rules(workflow, procedure.body, procedure.name);
  for (const auto& [service, undo] : workflow.undos) {
    if (undo.handler) list_rules(workflow, *undo.handler, "");
  }
  fleet_.services.reserve(catalog_.services().size());
  for (const services::Service& service : catalog_.services())
    fleet_.services.push_back({.name = service.name});
  rule_marks_.resize(fleet_.rules.size());
  service_marks_.resize(fleet_.services.size());
}

// An activity that the compiler put in two places is two in a copy, so equal options count as one rule.
void Counter::list_rules(const workflows::Workflow& workflow, workflows::ActivityId root,
                         const std::string& goal) {
  std::map<std::pair<std::uint32_t, std::string>, std::vector<const workflows::Choose::Option*>> by_place;
  workflows::for_each_activity(workflow, root, false, [&](const workflows::Activity& activity) {
    const auto* choice = std::get_if<workflows::Choose>(&activity.what);
    if (choice == nullptr) return;
    for (const auto& option : choice->options) by_place[{option.line, option.name}].push_back(&option);
  });
  for (const auto& [place, options] : by_place) {
    for (const auto* option : options) rule_of_.emplace(option, fleet_.rules.size());
    fleet_.rules.push_back({.goal = goal, .name = place.second, .line = place.first});
  }
}

void Counter::add(const Record& record) {
  using enum Record::Kind;
  switch (record.kind) {
    case call_sent: calls_.push_back({record.node, catalog_.find(record.subject.text()).value()}); break;
    case call_retried: ++call_of(record.node).retries; break;
    case call_accepted:
    case call_discarded:
    case call_failed:
    case call_unknown:
    case call_withdrawn: call_of(record.node).outcome = record.kind; break;
    case rule_chosen: {
      const auto rule = std::ranges::find_if(fleet_.rules, [&](const RuleUse& use) {
        return use.line == record.line && use.name == record.subject.text();
      });
      if (rule != fleet_.rules.end()) count_rule(rule - fleet_.rules.begin());
      break;
    }
    default: break;
  }
}

Counter::Call& Counter::call_of(workflows::NodeId node) {
  return calls_.at(std::ranges::lower_bound(calls_, node, {}, &Call::node) - calls_.begin());
}

void Counter::count_rule(std::size_t index) {
  RuleUse& use = fleet_.rules[index];
  ++use.chosen;
  if (std::exchange(rule_marks_[index], fleet_.runs + 1) <= fleet_.runs) ++use.runs;
}

void Counter::end_run(std::uint64_t number, workflows::Status status, logic::Duration elapsed) {
  using enum Record::Kind;
  for (const Call& call : calls_) {
    if (call.outcome == call_withdrawn) continue;
    ServiceUse& use = fleet_.services[call.service];
    if (std::exchange(service_marks_[call.service], fleet_.runs + 1) <= fleet_.runs) ++use.runs;
    ++use.calls;
    use.retries += call.retries;
    switch (call.outcome) {
      case call_accepted: ++use.accepted; break;
      case call_discarded: ++use.discarded; break;
      case call_failed: ++use.failed; break;
      default: ++use.unknown;
    }
  }
  calls_.clear();
  ++fleet_.runs;
  Fleet::Ending& ending = fleet_.endings[status];
  ++ending.runs;
  ending.first = std::min(ending.first, number);
  fleet_.latencies.add(elapsed);
}

void Counter::merge(const Counter& other) {
  const Fleet& more = other.fleet_;
  fleet_.runs += more.runs;
  fleet_.latencies.merge(more.latencies);
  for (const auto& [status, added] : more.endings) {
    Fleet::Ending& ending = fleet_.endings[status];
    ending = {ending.runs + added.runs, std::min(ending.first, added.first)};
  }
  for (std::size_t index = 0; index < more.rules.size(); ++index) {
    fleet_.rules.at(index).runs += more.rules[index].runs;
    fleet_.rules.at(index).chosen += more.rules[index].chosen;
  }
  using Use = ServiceUse;
  for (std::size_t index = 0; index < more.services.size(); ++index) {
    for (const auto member : {&Use::runs, &Use::calls, &Use::retries, &Use::accepted, &Use::discarded,
                              &Use::failed, &Use::unknown}) {
      fleet_.services.at(index).*member += more.services[index].*member;
    }
  }
}

}  // namespace goalflow::orchestrator
