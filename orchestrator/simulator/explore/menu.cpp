#include "orchestrator/simulator/explore/menu.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::orchestrator::exploration {
namespace {

using services::Service;
using services::ServiceIndex;

/// Of an answer that has no odds. It only makes a walk look at runs with few mishaps first.
constexpr double mishap_weight = 0.01;

Answer saying(logic::Formula formula, double weight) {
  Answer answer;
  answer.kind = Answer::Kind::formula;
  answer.formula = std::move(formula);
  answer.weight = weight;
  return answer;
}

Answer failure(double weight) { return saying(logic::Term::compound("failure"), weight); }

Answer timeout(const Service& service, double weight, bool is_callback = false) {
  Answer answer;
  answer.kind = Answer::Kind::timeout;
  answer.is_callback = is_callback;
  answer.after = patience_for(answer, service);
  answer.weight = weight;
  return answer;
}

/// `turn` as a menu holds it.
Turn prepared(const Turn& turn, const Service& service) {
  Turn result;
  const auto add = [&](Answer answer) {
    const auto same = std::ranges::find_if(result, [&](const Answer& other) {
      return other.kind == answer.kind && other.kind != Answer::Kind::reply && !other.spread &&
             !answer.spread && !other.mishap && !answer.mishap && other.formula == answer.formula &&
             other.after == answer.after;
    });
    if (same != result.end()) {
      same->weight += answer.weight;
    } else if (answer.weight > 0) {
      result.push_back(std::move(answer));
    }
  };
  for (Answer answer : turn) {
    double in_time = comes_too_late(answer, service) ? 0 : 1;
    if (answer.spread && !comes_too_late(answer, service, logic::Duration())) {
      // An answer at the very moment of the timeout is late.
      const logic::Duration last_moment = patience_for(answer, service) - logic::Duration(1);
      in_time = answer.spread->share_within(last_moment);
      if (in_time > 0) answer.after = std::min(answer.spread->mean_within(last_moment), last_moment);
    }
    Answer late = timeout(service, answer.weight * (1 - in_time), answer.is_callback);
    answer.weight *= in_time;
    add(std::move(answer));
    add(std::move(late));
  }
  double total = 0;
  for (const Answer& answer : result) total += answer.weight;
  for (Answer& answer : result) answer.weight /= total;
  return result;
}

std::span<const Turn> script_of(const Scenario& scenario, ServiceIndex index) {
  return index < scenario.scripts.size() ? std::span(scenario.scripts[index]) : std::span<const Turn>();
}

/// 0 for an answer that is no good, and 2 for the service's first output.
int merit(const Answer& answer, const Service& service, const logic::Theory& theory) {
  if (answer.kind == Answer::Kind::timeout || services::is_failure(answer.formula)) return 0;
  if (answer.kind == Answer::Kind::reply) return answer.reply.status / 100 == 2 ? 1 : 0;
  if (answer.kind == Answer::Kind::ok || service.outputs().empty()) return 2;
  const auto is_given = [&](const logic::Formula& output) {
    return output.is_ground() && theory.entails(answer.formula, output);
  };
  if (is_given(service.outputs().front())) return 2;
  const auto may_be_given = [&](const logic::Formula& output) {
    return !output.is_ground() || is_given(output);
  };
  return service.achieves.empty() || std::ranges::any_of(service.achieves, may_be_given) ? 1 : 0;
}

/// The best answer of each turn that has a good one; else just `ok`.
std::vector<Answer> good_answers(const workflows::Declarations& declarations, const Scenario& scenario,
                                 ServiceIndex index) {
  const Service& service = declarations.catalog[index];
  const auto rank = [&](const Answer& answer) {
    return std::pair(merit(answer, service, *declarations.theory), answer.weight);
  };
  std::vector<Answer> answers;
  for (const Turn& written : script_of(scenario, index)) {
    const Turn turn = prepared(written, service);
    const Answer& best = *std::ranges::max_element(turn, {}, rank);
    if (rank(best).first > 0) answers.push_back(best);
  }
  if (answers.empty()) answers.emplace_back();
  return answers;
}

}  // namespace

Menu by_the_odds(const services::Catalog& catalog, const Scenario& scenario, double failure_rate) {
  Menu menu(catalog.services().size());
  for (ServiceIndex index = 0; index < menu.size(); ++index) {
    for (const Turn& turn : script_of(scenario, index)) menu[index].push_back(prepared(turn, catalog[index]));
    if (!menu[index].empty()) continue;
    Answer ok;
    ok.weight = 1 - failure_rate;
    menu[index].push_back(prepared({ok, failure(failure_rate)}, catalog[index]));
  }
  return menu;
}

Menu well_or_failing(const workflows::Declarations& declarations, const Scenario& scenario) {
  Menu menu(declarations.catalog.services().size());
  for (ServiceIndex index = 0; index < menu.size(); ++index) {
    for (Answer& good : good_answers(declarations, scenario, index)) {
      good.weight = 1 - mishap_weight;
      menu[index].push_back({good, failure(mishap_weight)});
    }
  }
  return menu;
}

Menu with_failing(Menu both, std::span<const ServiceIndex> failing) {
  for (ServiceIndex index = 0; index < both.size(); ++index) {
    const bool fails = std::ranges::count(failing, index) > 0;
    for (Turn& turn : both[index]) {
      turn = Turn{turn[fails ? failing_answer : 0]};
      turn.front().weight = 1;
    }
  }
  return both;
}

Menu anything(const workflows::Declarations& declarations, const Scenario& scenario) {
  Menu menu = by_the_odds(declarations.catalog, scenario, 0);
  for (ServiceIndex index = 0; index < menu.size(); ++index) {
    const Service& service = declarations.catalog[index];
    Turn more{good_answers(declarations, scenario, index).back(), failure(mishap_weight),
              timeout(service, mishap_weight / 2)};
    more.front().weight = mishap_weight;
    if (script_of(scenario, index).empty()) {
      for (const logic::Formula& output : service.outputs()) {
        if (&output != &service.outputs().front()) more.push_back(saying(output, mishap_weight));
        if (!service.tells.empty()) more.push_back(saying(logic::opposite(output), mishap_weight));
      }
    }
    for (Turn& turn : menu[index]) {
      turn.insert(turn.end(), more.begin(), more.end());
      // They are split at the timeout already.
      for (Answer& answer : turn) answer.spread.reset();
      turn = prepared(turn, service);
    }
  }
  return menu;
}

}  // namespace goalflow::orchestrator::exploration
