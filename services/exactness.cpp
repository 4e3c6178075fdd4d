#include "services/exactness.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::services {

using logic::Formula;

bool gives_exactly(const Service& service, const logic::Bindings& bindings, const logic::Term& wanted,
                   const logic::Theory& theory, logic::Time now) {
  const auto is_same = [&](const Formula& output) {
    if (logic::Bindings ignored; logic::is_atom(output) && logic::match(output, wanted, ignored)) return true;
    return theory.entails(output, wanted) && theory.entails(wanted, output);
  };
  return std::ranges::any_of(service.outputs(), [&](const Formula& written) {
    try {
      const Formula output = logic::instantiate(written, bindings, now);
      return is_same(output) || (!service.tells.empty() && is_same(logic::opposite(output)));
    } catch (const logic::ValueError&) {
      return false;
    }
  });
}

}  // namespace goalflow::services
