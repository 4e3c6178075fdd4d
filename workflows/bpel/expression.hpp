// The language of an expression, and the little of XPath that is supported.
#pragma once

#include <optional>
#include <string_view>

#include "logic/term.hpp"
#include "services/xml/document.hpp"

namespace goalflow::workflows::bpel {

/// The language that `element` names; else `inherited`.
std::string_view language_of(const services::xml::Element& element, std::string_view inherited);

/// The value of `true()`, `false()`, a number or a quoted string; nothing for any other XPath.
std::optional<logic::Term> xpath_constant(std::string_view text);

/// XPath's `boolean()` of such a value.
bool xpath_boolean(const logic::Term& constant);

}  // namespace goalflow::workflows::bpel
