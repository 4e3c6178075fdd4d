// The entity and character references of one XML document.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "logic/text/diagnostic.hpp"

namespace goalflow::services::xml {

/// Entities refer to entities at most this deep.
inline constexpr std::size_t max_entity_depth = 16;
/// The entities that a document's references stand for add up to at most this many bytes.
inline constexpr std::size_t max_entity_bytes = std::size_t{16} * 1024 * 1024;

/// Whether XML 1.0 can hold `character` in any form.
bool is_xml_character(char32_t character);

/// Every function takes a stretch of the source's own text, and throws InputError at the place of a fault.
class Entities {
 public:
  enum class Context : std::uint8_t { text, attribute };

  explicit Entities(std::shared_ptr<const logic::Source> source) : source_(std::move(source)) {}

  /// Takes note of the entities that the inside of a DOCTYPE declares.
  void declare(std::string_view doctype);

  /// Appends what `raw` stands for to `out`.
  void expand(std::string_view raw, Context context, std::string& out);

 private:
  void declare_entity(std::string_view declaration);
  void expand_entity(std::string_view reference, Context context, std::string_view origin, std::size_t depth,
                     std::string& out);
  void expand(std::string_view raw, Context context, std::string_view origin, std::size_t depth,
              std::string& out);
  std::string_view reference_at(std::string_view rest, std::string_view origin) const;
  char32_t character_of(std::string_view reference, std::string_view origin) const;
  [[noreturn]] void fail(std::string_view place, std::string message, std::string hint = {}) const;

  std::shared_ptr<const logic::Source> source_;
  /// Nothing for an external entity.
  std::map<std::string, std::optional<std::string>, std::less<>> values_;
  std::size_t expanded_bytes_ = 0;
};

}  // namespace goalflow::services::xml
