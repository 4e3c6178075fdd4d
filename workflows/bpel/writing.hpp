// What the parts of the XML writer share.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "logic/text/print.hpp"
#include "services/service.hpp"
#include "services/xml/writer.hpp"

namespace goalflow::workflows::bpel {

/// The value of an attribute; nothing leaves it out.
using Value = std::optional<std::string>;

inline Value unless_true(const logic::Term& term) { return term.is_true() ? Value() : logic::to_text(term); }
inline Value unless_empty(std::span<const logic::Term> terms) {
  return terms.empty() ? Value() : logic::to_text(terms);
}
inline Value unless_zero(std::uint32_t number) { return number == 0 ? Value() : std::to_string(number); }
inline Value if_given(const std::optional<logic::Term>& term) {
  return term ? logic::to_text(*term) : Value();
}
inline Value if_set(bool flag) { return flag ? "yes" : Value(); }

/// Writes a <gf:service>.
void write_service(const services::Service& service, services::xml::Writer& out);

}  // namespace goalflow::workflows::bpel
