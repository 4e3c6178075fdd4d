#include "services/wire/body.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "services/data/xml_values.hpp"
#include "services/json.hpp"
#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services {
namespace {

using logic::Kind;
using logic::Term;
using logic::ValueError;

Payload form(const Term& value) {
  if (!value.is(Kind::object)) throw ValueError("a form body must be an object");
  Payload payload{"application/x-www-form-urlencoded"};
  for (std::size_t i = 0; i < value.arity(); i += 2) {
    append_nested(payload.bytes, value.arg(i).text(), value.arg(i + 1));
  }
  return payload;
}

/// A name in a `Content-Disposition`, escaped as browsers do.
std::string quoted_name(std::string_view name) {
  std::string out = "\"";
  for (const char& c : name) {
    const std::string_view one(&c, 1);
    if (c == '\\') out += c;
    out += c == '"' || has_control_character(one) ? percent_encoded(one) : std::string(one);
  }
  return out + '"';
}

/// The headers and content of one part. An object with `filename` and `content` is a file.
std::string form_part(const std::string& name, const Term& value) {
  const std::string head = "Content-Disposition: form-data; name=" + quoted_name(name);
  const Term* filename = value.find("filename");
  const Term* content = value.find("content");
  if (filename != nullptr && content != nullptr) {
    const Term* given = value.find("type");
    const std::string type = given != nullptr ? value_text(*given) : "application/octet-stream";
    if (has_control_character(type)) throw ValueError("the type of a file has a control character");
    return fmt::format("{}; filename={}\r\nContent-Type: {}\r\n\r\n{}", head,
                       quoted_name(value_text(*filename)), type, value_text(*content));
  }
  const bool is_json = value.is(Kind::object) || value.is(Kind::list);
  return fmt::format("{}{}\r\n\r\n{}", head, is_json ? "\r\nContent-Type: application/json" : "",
                     value_text(value));
}

Payload multipart(const Term& value) {
  if (!value.is(Kind::object)) throw ValueError("a multipart body must be an object");
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < value.arity(); i += 2) {
    const Term& member = value.arg(i + 1);
    for (const Term& item : member.is(Kind::list) ? member.args() : std::span(&member, 1)) {
      if (!item.is(Kind::null)) parts.push_back(form_part(value.arg(i).text(), item));
    }
  }
  // Derived from the content, so that a resent request is the same bytes.
  std::string boundary;
  std::size_t number = value.hash();
  do {
    boundary = fmt::format("goalflow-{:016x}", number++);
  } while (std::ranges::any_of(parts, [&](const std::string& part) { return part.contains(boundary); }));

  Payload payload{"multipart/form-data; boundary=" + boundary};
  for (const std::string& part : parts) payload.bytes += fmt::format("--{}\r\n{}\r\n", boundary, part);
  payload.bytes += fmt::format("--{}--\r\n", boundary);
  return payload;
}

/// Markup that the author wrote, with escaped text in the placeholders.
std::string fill_markup(const Template& markup, Filler& filler) {
  std::string filled;
  for (const TemplatePart& part : parse_template(markup)) {
    filled +=
        part.kind == TemplatePart::Kind::text ? part.text : xml_escaped(value_text(filler.part_value(part)));
  }
  return filled;
}

}  // namespace

std::optional<Payload> write_body(const Body& body, Filler& filler) {
  constexpr const char* xml_type = "application/xml; charset=utf-8";
  if (body.format == Body::Format::xml && body.value.is(Kind::string)) {
    return Payload{xml_type, fill_markup(body.value.text(), filler)};
  }
  const Term value = filler.evaluate(body.value);
  if (value.is(Kind::null)) return std::nullopt;
  switch (body.format) {
    case Body::Format::form: return form(value);
    case Body::Format::multipart: return multipart(value);
    case Body::Format::text: return Payload{"text/plain; charset=utf-8", value_text(value)};
    case Body::Format::xml: return Payload{xml_type, to_xml(value)};
    case Body::Format::json: break;
  }
  return Payload{"application/json", to_json(value)};
}

}  // namespace goalflow::services
