// Playing a scenario's answers.
#include <fmt/format.h>

#include <array>

#include "logic/text/print.hpp"
#include "orchestrator/simulator/scenario.hpp"
#include "services/matching.hpp"
#include "workflows/machine/intervention.hpp"

namespace goalflow::orchestrator {

// The instance draws its choices from the same seed; starting elsewhere keeps the two independent.
Answers::Answers(const Scenario& scenario, std::uint64_t seed)
    : scenario_(scenario),
      positions_(scenario.scripts.size()),
      random_{logic::Random{~seed}.next()},
      delays_{logic::Random{random_.state}.next()} {}

const Answer& Answers::next(services::ServiceIndex service) {
  static const Answer ok;
  if (service >= positions_.size() || scenario_.scripts[service].empty()) return ok;
  const std::vector<Turn>& script = scenario_.scripts[service];
  std::size_t& position = positions_[service];
  const Turn& turn = script[position];
  if (position + 1 < script.size()) ++position;
  return turn.size() == 1 ? turn.front() : draw(turn);
}

logic::Duration Answers::delay(const Answer& answer) {
  return answer.spread ? answer.spread->draw(delays_) : answer.after;
}

const Answer& Answers::draw(const Turn& turn) {
  double total = 0;
  for (const Answer& answer : turn) total += answer.weight;
  double point = draw_fraction(random_) * total;
  const Answer* drawn = &turn.front();
  for (const Answer& answer : turn) {
    if (answer.weight == 0) continue;
    drawn = &answer;
    point -= answer.weight;
    if (point < 0) break;
  }
  return *drawn;
}

bool comes_too_late(const Answer& answer, const services::Service& service) {
  return comes_too_late(answer, service, answer.after);
}

bool comes_too_late(const Answer& answer, const services::Service& service, logic::Duration delay) {
  return (answer.kind == Answer::Kind::timeout && !answer.mishap) || delay >= patience_for(answer, service);
}

logic::Duration patience_for(const Answer& answer, const services::Service& service) {
  return service.timeout.value_or(answer.is_callback ? workflows::default_callback_timeout
                                                     : services::default_timeout);
}

logic::Formula ok_formula(const Answer& answer, const services::Service& service, const services::Call& call,
                          logic::Time now) {
  try {
    return services::first_output(service, call, now);
  } catch (const logic::ValueError&) {
    const logic::Formula output = logic::substitute(service.outputs().front(), call.bindings);
    throw logic::InputError(
        answer.location.source ? answer.location : service.location,
        fmt::format("'{}' cannot answer ok, because its first output, {}, still lacks a value", service.name,
                    logic::to_short_text(output)),
        fmt::format(R"(write its answer out in the scenario: "services": {{"{}": ["…"]}})", service.name));
  }
}

std::string duration_text(logic::Duration duration) {
  using namespace std::chrono_literals;
  if (duration < 1s) return fmt::format("{}ms", duration.count());
  if (duration < 1min) return fmt::format("{:g}s", static_cast<double>(duration.count()) / 1000);
  static constexpr std::array<std::pair<logic::Duration, char>, 4> units = {
      {{24h, 'd'}, {1h, 'h'}, {1min, 'm'}, {1s, 's'}}};
  std::size_t index = 0;
  while (duration < units[index].first) ++index;
  const auto [large, large_name] = units[index];
  const auto [small, small_name] = units[index + 1];
  const auto rest = duration % large / small;
  const std::string text = fmt::format("{}{}", duration / large, large_name);
  return rest == 0 ? text : fmt::format("{} {}{}", text, rest, small_name);
}

}  // namespace goalflow::orchestrator
