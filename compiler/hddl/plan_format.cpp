#include "compiler/hddl/plan_format.hpp"

#include <fmt/format.h>

namespace goalflow::compiler::hddl {

using logic::Term;
using workflows::PlanStep;

namespace {

/// The numbers of the parts of the problem, at 0, and of each step, at 1 more than its own number.
class Parts {
 public:
  explicit Parts(std::span<const PlanStep> steps) : starts_(steps.size() + 2), parts_(steps.size()) {
    for (const PlanStep& step : steps) ++starts_[step.parent];
    for (std::size_t i = 1; i < starts_.size(); ++i) starts_[i] += starts_[i - 1];
    for (std::size_t i = steps.size(); i-- > 0;) parts_[--starts_[steps[i].parent]] = i;
  }

  std::span<const std::size_t> operator[](std::size_t parent) const {
    return std::span(parts_).subspan(starts_[parent], starts_[parent + 1] - starts_[parent]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> parts_;
};

bool is_task(const PlanStep& step) { return step.kind == PlanStep::Kind::task; }

Term number_term(std::size_t number) { return Term::integer(static_cast<std::int64_t>(number)); }

template <typename Items, typename Convert>
Term list_of(const Items& items, const Convert& convert) {
  std::vector<Term> terms;
  terms.reserve(items.size());
  for (const auto& item : items) terms.push_back(convert(item));
  return Term::list(std::move(terms));
}

}  // namespace

std::string to_ipc_format(std::span<const PlanStep> steps) {
  const Parts parts(steps);
  std::string text = "==>\n";
  const auto write_word = [&](std::string_view word) { (text += ' ') += word; };
  const auto write_step = [&](std::size_t number) {
    text += fmt::format_int(number).c_str();
    write_word(steps[number].subject.text());
    for (const Term& argument : steps[number].subject.args()) write_word(argument.text());
  };
  const auto write_parts = [&](std::size_t parent) {
    for (const std::size_t part : parts[parent]) write_word(fmt::format_int(part).c_str());
    text += '\n';
  };
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (is_task(steps[i])) continue;
    write_step(i);
    text += '\n';
  }
  text += "root";
  write_parts(0);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (!is_task(steps[i])) continue;
    write_step(i);
    write_word("->");
    write_word(steps[i].value.text());
    write_parts(i + 1);
  }
  text += "<==\n";
  return text;
}

Term to_json_term(std::span<const PlanStep> steps) {
  const Parts parts(steps);
  const auto name_of = [](const Term& term) { return Term::string(term.text()); };
  std::vector<Term> actions;
  std::vector<Term> tasks;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    std::vector<std::pair<std::string, Term>> members;
    members.emplace_back("id", number_term(i));
    members.emplace_back("name", name_of(steps[i].subject));
    members.emplace_back("arguments", list_of(steps[i].subject.args(), name_of));
    if (is_task(steps[i])) {
      members.emplace_back("method", steps[i].value);
      members.emplace_back("subtasks", list_of(parts[i + 1], number_term));
    }
    (is_task(steps[i]) ? tasks : actions).push_back(Term::object(std::move(members)));
  }
  return Term::object({{"actions", Term::list(std::move(actions))},
                       {"root", list_of(parts[0], number_term)},
                       {"tasks", Term::list(std::move(tasks))}});
}

}  // namespace goalflow::compiler::hddl
