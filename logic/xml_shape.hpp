// Between typed values and the objects that stand for XML, in which names have prefixes and all is text.
//
// A shape is a list of types, of which the first is that of the whole value. A type is an object, as in
// `{"p:id": "integer", "p:item*": 1, "@lang?": "string"}`: its keys are the names of elements in their order,
// of attributes, `#text`, and `*` if other elements may follow. A name may end in `?` (optional), `*`
// (repeated) or `~` (required, but may be nil). Its value is the position of a type, or else "string",
// "boolean", "integer", "decimal", "double" or "any".
#pragma once

#include <cstdint>
#include <string_view>

#include "logic/term.hpp"

namespace goalflow::logic {

/// Shaped values nest at most this deep.
inline constexpr std::size_t max_shape_depth = 80;

/// What a key of a type says.
struct ShapeKey {
  explicit ShapeKey(std::string_view key);

  /// As XML has it: `p:item`, `@xml:lang`.
  std::string_view written;
  /// As values have it: `item`, `@lang`.
  std::string name;
  bool optional = false;
  bool repeated = false;
  bool nillable = false;
};

/// What to do about a required member that has no value.
enum class Missing : std::uint8_t { refuse, stand_in };

/// `value` with its members in order and under their written names. Throws ValueError if it does not fit.
Term xml_encode(const Term& value, const Term& shape, Missing missing = Missing::refuse);

/// `value` with numbers, booleans, `null` for what is nil or optional and absent, and a list for what may
/// repeat. Members that the shape lacks stay as they are. Throws ValueError on text that is not of its type.
Term xml_decode(const Term& value, const Term& shape);

}  // namespace goalflow::logic
