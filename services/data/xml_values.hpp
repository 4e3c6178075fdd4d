// XML as terms: `<a id="1"><b>x</b><b>y</b></a>` is `{"a": {"@id": "1", "b": ["x", "y"]}}`.
//
// An element with neither attributes nor children is its text; in any other, text stands under "#text".
// Children of one name are a list when there are several.
#pragma once

#include <string>
#include <string_view>

#include "logic/term.hpp"

namespace goalflow::services {

/// The document in `bytes`, without the prefixes of its element names. Throws InputError on XML that is not
/// well-formed or nests deeper than `max_json_depth`.
logic::Term parse_xml(std::string_view bytes);

/// The document for an object with one member, leaving out what is `null`. Throws ValueError on any other
/// value, and on a name or character that XML cannot hold.
std::string to_xml(const logic::Term& value);

/// `text` as it can stand in an element or an attribute. Throws ValueError on a character that XML cannot
/// hold.
std::string xml_escaped(std::string_view text);

}  // namespace goalflow::services
