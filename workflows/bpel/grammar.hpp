// Which elements and attributes a workflow may have, and where.
#pragma once

#include <string>

#include "logic/text/diagnostic.hpp"
#include "services/xml/document.hpp"

namespace goalflow::workflows::bpel {

/// An element's name in this reader, whatever prefix the file uses: `while` or `gf:call`. Any other namespace
/// stands in braces.
std::string key_of(const services::xml::Element& element);

/// Reports what is unknown, missing or out of place under `process`, and the first use of each standard
/// construct that is not supported. Removes what has no effect: documentation, and extensions that need not
/// be understood. Without errors, every element that is left has the attributes and children that it needs.
void check_grammar(services::xml::Element& process, logic::Diagnostics& diagnostics);

}  // namespace goalflow::workflows::bpel
