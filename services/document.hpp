// A JSON or YAML file as a term, with the place of each value.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

/// YAML aliases may repeat this many values and characters in all.
inline constexpr std::size_t max_aliased_size = 10'000'000;

/// A YAML file may have this many more opening than closing brackets at any point, those in text included.
inline constexpr std::size_t max_open_brackets = 10'000;

struct Places;

class Document {
 public:
  /// Reads JSON if the source's name ends in `.json`, else YAML 1.2. Throws InputError with the line, also on
  /// a repeated key and on nesting or aliases beyond the limits.
  explicit Document(std::shared_ptr<const logic::Source> source);

  const logic::Term& root() const { return root_; }

  /// Where the value at the JSON Pointer (RFC 6901) stands, or else the nearest value around it.
  logic::Location locate(std::string_view pointer) const;

  /// The value at the JSON Pointer; null pointer when there is none.
  const logic::Term* find(std::string_view pointer) const;

 private:
  std::shared_ptr<const logic::Source> source_;
  logic::Term root_;
  std::shared_ptr<const Places> places_;
};

/// The pointer to the member `key` of the value at `pointer`.
std::string child_pointer(std::string_view pointer, std::string_view key);

}  // namespace goalflow::services
