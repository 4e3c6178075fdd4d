#include "services/xml/entities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "logic/text/unicode.hpp"
#include "services/xml/document.hpp"

namespace goalflow::services::xml {

namespace {

constexpr std::size_t npos = std::string_view::npos;

constexpr std::array<std::pair<std::string_view, char>, 5> predefined{
    {{"lt", '<'}, {"gt", '>'}, {"amp", '&'}, {"apos", '\''}, {"quot", '"'}}};

bool is_quote(char byte) { return byte == '"' || byte == '\''; }

/// The position of the first `wanted` outside quotes.
std::size_t find_unquoted(std::string_view text, char wanted) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == wanted) return at;
    if (is_quote(text[at])) at = text.find(text[at], at + 1);
    if (at == npos) break;
  }
  return npos;
}

/// The length of the comment, instruction or declaration that `text` starts with; 0 if it has no end.
std::size_t markup_length(std::string_view text) {
  const std::string_view closer = text.starts_with("<!--") ? "-->" : text.starts_with("<?") ? "?>" : ">";
  const std::size_t end = closer == ">" ? find_unquoted(text, '>') : text.find(closer);
  return end == npos ? 0 : end + closer.size();
}

}  // namespace

bool is_xml_character(char32_t character) {
  if (character < 0x20) return character == '\t' || character == '\n' || character == '\r';
  return character < 0xD800 || (character >= 0xE000 && character < 0xFFFE) ||
         (character >= 0x10000 && character <= 0x10FFFF);
}

void Entities::declare(std::string_view doctype) {
  const std::size_t subset = find_unquoted(doctype, '[');
  if (subset == npos) return;
  std::string_view rest = trim(doctype.substr(subset + 1));
  while (!rest.empty() && rest != "]") {
    if (rest.starts_with('%')) fail(rest, "parameter entities are not supported");
    const std::string_view markup = rest.substr(0, rest.starts_with('<') ? markup_length(rest) : 0);
    if (markup.empty()) fail(rest, "expected a declaration in the DOCTYPE");
    if (markup.starts_with("<!ENTITY")) declare_entity(markup);
    if (markup.starts_with("<!ATTLIST") && std::ranges::any_of(markup, is_quote)) {
      fail(markup, "default values of attributes are not supported", "write the attribute where it applies");
    }
    rest = trim(rest.substr(markup.size()));
  }
}

void Entities::declare_entity(std::string_view declaration) {
  std::string_view rest = trim(declaration.substr(0, declaration.size() - 1).substr(sizeof("<!ENTITY") - 1));
  if (rest.starts_with('%')) return;
  const std::string_view name = rest.substr(0, rest.find_first_of(" \t\n"));
  rest = trim(rest.substr(name.size()));
  if (rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC")) {
    values_.emplace(name, std::nullopt);
    return;
  }
  if (rest.empty() || !is_quote(rest.front()) || rest.find(rest.front(), 1) != rest.size() - 1) {
    fail(declaration, "expected a name and a quoted value in <!ENTITY>");
  }
  // Character references count at once, and entity references where the entity is used.
  std::string value;
  for (rest = rest.substr(1, rest.size() - 2); !rest.empty(); rest.remove_prefix(1)) {
    if (rest.starts_with("&#")) {
      const std::string_view reference = reference_at(rest, rest);
      logic::append_utf8(value, character_of(reference, rest));
      rest.remove_prefix(reference.size() + 1);
    } else {
      value += rest.front();
    }
  }
  values_.emplace(name, std::move(value));
}

void Entities::expand(std::string_view raw, Context context, std::string& out) {
  expand(raw, context, raw, 0, out);
}

/// Inside an entity, `origin` is the reference in the document that led there.
void Entities::expand(std::string_view raw, Context context, std::string_view origin, std::size_t depth,
                      std::string& out) {
  const std::string_view special = context == Context::attribute ? "&<\t\n\r" : "&<";
  while (true) {
    const std::size_t plain = raw.find_first_of(special);
    out += raw.substr(0, plain);
    if (plain == npos) return;
    raw.remove_prefix(plain);
    std::string_view place = depth > 0 ? origin : raw;
    if (raw.front() == '<') {
      if (depth > 0) fail(place, "entities that hold markup are not supported");
      fail(place, "'<' cannot stand in an attribute value", "write &lt;");
    }
    if (raw.front() == '&') {
      const std::string_view reference = reference_at(raw, place);
      expand_entity(reference, context, place, depth, out);
      raw.remove_prefix(reference.size() + 1);
    } else {
      out += ' ';
    }
    raw.remove_prefix(1);
  }
}

void Entities::expand_entity(std::string_view reference, Context context, std::string_view origin,
                             std::size_t depth, std::string& out) {
  if (reference.starts_with('#')) {
    logic::append_utf8(out, character_of(reference, origin));
    return;
  }
  for (const auto& [name, character] : predefined) {
    if (name != reference) continue;
    out += character;
    return;
  }
  const auto found = values_.find(reference);
  if (found == values_.end())
    fail(origin, fmt::format("unknown entity '&{};'", logic::abbreviate(reference)));
  if (!found->second) {
    fail(origin,
         fmt::format("'&{};' is an external entity, and those are never read", logic::abbreviate(reference)));
  }
  if (depth >= max_entity_depth) {
    fail(origin, fmt::format("entities refer to each other more than {} deep", max_entity_depth));
  }
  expanded_bytes_ += found->second->size();
  if (expanded_bytes_ > max_entity_bytes) {
    fail(origin, fmt::format("entities expand to more than {} bytes", max_entity_bytes));
  }
  expand(*found->second, context, origin, depth + 1, out);
}

/// What stands between the `&` that `rest` starts with and its `;`.
std::string_view Entities::reference_at(std::string_view rest, std::string_view origin) const {
  const std::size_t end = rest.find_first_of("; \t\n&<=\"'", 1);
  if (end == npos || end == 1 || rest[end] != ';') fail(origin, "'&' starts no reference", "write &amp;");
  return rest.substr(1, end - 1);
}

char32_t Entities::character_of(std::string_view reference, std::string_view origin) const {
  const bool hex = reference.starts_with("#x");
  const std::string_view digits = reference.substr(hex ? 2 : 1);
  std::uint32_t code = 0;
  const auto [end, error] =
      std::from_chars(digits.data(), digits.data() + digits.size(), code, hex ? 16 : 10);
  if (error != std::errc() || end != digits.data() + digits.size() || !is_xml_character(code)) {
    fail(origin, fmt::format("'&{};' is no character that XML can hold", logic::abbreviate(reference)));
  }
  return code;
}

void Entities::fail(std::string_view place, std::string message, std::string hint) const {
  const auto offset = static_cast<std::size_t>(place.data() - source_->text().data());
  throw logic::InputError({source_, offset}, std::move(message), std::move(hint));
}

}  // namespace goalflow::services::xml
