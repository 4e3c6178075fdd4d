// The elements of a workflow, each with its attributes and children.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace goalflow::workflows::bpel {

/// A place in an element for children of certain names.
struct Slot {
  std::vector<std::string> names;
  /// What to call it when it is empty.
  std::string description;
  bool required = false;
  bool repeats = false;
};

struct Shape {
  std::vector<std::string> attributes;
  std::vector<std::string> required_attributes;
  /// Standard attributes that are not supported, unless their value is "no".
  std::vector<std::string> unsupported_attributes;
  /// In order.
  std::vector<Slot> slots;
  bool holds_text = false;
};

/// Null pointer when no supported element has that key.
const Shape* find_shape(std::string_view key);

/// Whether it is an element of WS-BPEL 2.0 that is not supported.
bool is_unsupported_element(std::string_view key);

}  // namespace goalflow::workflows::bpel
