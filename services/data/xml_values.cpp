#include "services/data/xml_values.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "logic/evaluate.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/json.hpp"
#include "services/xml/document.hpp"
#include "services/xml/entities.hpp"

namespace goalflow::services {
namespace {

using logic::Kind;
using logic::Term;
using logic::ValueError;

constexpr std::string_view text_key = "#text";

Term element_value(const xml::Element& element, std::size_t depth) {
  if (depth > max_json_depth) {
    throw logic::InputError(element.location, fmt::format("elements nest more than {} deep", max_json_depth));
  }
  if (element.attributes.empty() && element.children.empty()) return Term::string(element.text);

  std::vector<std::pair<std::string, Term>> members;
  members.reserve(element.attributes.size());
  for (const xml::Attribute& attribute : element.attributes) {
    members.emplace_back('@' + attribute.name.written(), Term::string(attribute.value));
  }
  std::unordered_map<std::string_view, std::vector<Term>> by_name;
  for (const xml::Element& child : element.children) {
    by_name[child.name.local].push_back(element_value(child, depth + 1));
  }
  for (const xml::Element& child : element.children) {
    std::vector<Term> values = std::exchange(by_name[child.name.local], {});
    if (values.size() == 1) {
      members.emplace_back(child.name.local, values.front());
    } else if (!values.empty()) {
      members.emplace_back(child.name.local, Term::list(std::move(values)));
    }
  }
  if (!xml::trim(element.text).empty()) members.emplace_back(text_key, Term::string(element.text));
  return Term::object(std::move(members));
}

std::string_view checked_name(std::string_view name) {
  bool valid = !name.empty();
  for (std::size_t offset = 0; valid && offset < name.size();) {
    const bool first = offset == 0;
    const char32_t c = logic::next_character(name, offset);
    valid = first ? logic::starts_name(c) || logic::starts_variable(c)
                  : logic::continues_word(c) || c == '-' || c == '.' || c == ':';
  }
  if (!valid) throw ValueError("a key of an XML body is not an XML name");
  return name;
}

std::string escaped_scalar(const Term& value) {
  if (value.is(Kind::list) || value.is(Kind::object)) {
    throw ValueError("an XML attribute or text cannot be a list or an object");
  }
  return xml_escaped(logic::to_plain_text(value));
}

void write_elements(std::string& out, std::string_view name, const Term& value) {
  if (value.is(Kind::null)) return;
  if (value.is(Kind::list)) {
    for (const Term& item : value.args()) write_elements(out, name, item);
    return;
  }
  out.append("<").append(checked_name(name));
  std::string content = value.is(Kind::object) ? "" : escaped_scalar(value);
  for (std::size_t i = 0; value.is(Kind::object) && i < value.arity(); i += 2) {
    const std::string_view key = value.arg(i).text();
    const Term& member = value.arg(i + 1);
    if (member.is(Kind::null)) continue;
    if (key.starts_with('@')) {
      out += fmt::format(" {}=\"{}\"", checked_name(key.substr(1)), escaped_scalar(member));
    } else if (key == text_key) {
      content += escaped_scalar(member);
    } else {
      write_elements(content, key, member);
    }
  }
  out += fmt::format(">{}</{}>", content, name);
}

}  // namespace

Term parse_xml(std::string_view bytes) {
  const xml::Element root = xml::read_document(logic::Source::from_bytes("XML", bytes));
  return Term::object({{root.name.local, element_value(root, 1)}});
}

std::string to_xml(const Term& value) {
  if (!value.is(Kind::object) || value.arity() != 2 || value.arg(1).is(Kind::list) ||
      value.arg(1).is(Kind::null)) {
    throw ValueError(
        "an XML body must be written as markup, or be an object whose one member is the root element");
  }
  std::string out;
  write_elements(out, value.arg(0).text(), value.arg(1));
  return out;
}

std::string xml_escaped(std::string_view text) {
  std::string out;
  for (std::size_t offset = 0; offset < text.size();) {
    const char32_t c = logic::next_character(text, offset);
    const auto code = static_cast<std::uint32_t>(c);
    if (!xml::is_xml_character(c))
      throw ValueError(fmt::format("XML cannot hold the character U+{:04X}", code));
    switch (c) {
      case '&': out += "&amp;"; break;
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '"': out += "&quot;"; break;
      case '\'': out += "&apos;"; break;
      // A reader would turn these into spaces or other line breaks.
      case '\t':
      case '\n':
      case '\r': out += fmt::format("&#{};", code); break;
      default: logic::append_utf8(out, c);
    }
  }
  return out;
}

}  // namespace goalflow::services
