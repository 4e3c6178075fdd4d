// Filling in the placeholders of one request.
#pragma once

#include <string>
#include <vector>

#include "services/request.hpp"

namespace goalflow::services {

/// A value as text: a string or name without quotes, a list or object as JSON.
std::string value_text(const logic::Term& value);

/// The items of a list, the keys and values of an object in turn, or else the value itself; each as text.
std::vector<std::string> item_texts(const logic::Term& value);

/// A `${secret.NAME?}` is not set.
class OptionalSecretUnset : public logic::ValueError {
 public:
  using ValueError::ValueError;
};

/// Each function throws ValueError, which quotes no secret, or InputError on a malformed template.
class Filler {
 public:
  Filler(const logic::Bindings& bindings, const Settings& settings, logic::Time now)
      : bindings_(bindings), settings_(settings), now_(now) {}

  /// What one part of a template stands for.
  logic::Term part_value(const TemplatePart& part);
  /// `text` filled in as plain text.
  std::string fill(const Template& text);
  /// The value of an expression whose string literals are templates.
  logic::Term evaluate(const logic::Term& expression);

  /// How often a secret has been read.
  std::size_t secrets_read() const { return secrets_read_; }

 private:
  const logic::Bindings& bindings_;
  const Settings& settings_;
  logic::Time now_;
  std::size_t secrets_read_ = 0;
};

}  // namespace goalflow::services
