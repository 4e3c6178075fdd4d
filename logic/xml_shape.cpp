#include "logic/xml_shape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <unordered_set>

#include "logic/evaluate.hpp"
#include "logic/number.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {
namespace {

using Members = std::vector<std::pair<std::string, Term>>;

constexpr std::string_view text_key = "#text";
constexpr std::string_view wildcard = "*";

std::string without_prefix(std::string_view name) {
  const std::size_t colon = name.find(':');
  if (colon == std::string_view::npos) return std::string(name);
  return (name.starts_with('@') ? "@" : "") + std::string(name.substr(colon + 1));
}

std::string_view collapsed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

/// XML Schema also allows `+1`, `007`, `.5` and `5.`.
std::optional<Term> schema_number(std::string_view text) {
  std::string json = text.starts_with('-') ? "-" : "";
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  std::string_view digits = text.substr(0, text.find_first_of("eE"));
  const std::string_view exponent = text.substr(digits.size());
  if (digits.empty() || digits == "." || digits.starts_with('-') || std::ranges::count(digits, '.') > 1)
    return std::nullopt;
  if (digits.ends_with('.')) digits.remove_suffix(1);
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  if (digits.empty() || digits.starts_with('.')) json += '0';
  json.append(digits).append(exponent);
  return canonical_number(json) ? std::optional(Term::number(json)) : std::nullopt;
}

[[noreturn]] void refuse(std::string_view name, const Term& value, std::string_view wanted) {
  throw ValueError(fmt::format("'{}' must be {}, but is {}", name, wanted, to_short_text(value)));
}

/// `value`, which is typed already or text, as a value of a simple type.
Term simple_value(std::string_view name, const Term& value, std::string_view type) {
  if (value.is(Kind::list) || value.is(Kind::object)) refuse(name, value, "a single plain value");
  std::string whole = to_plain_text(value);
  if (type == "string") return Term::string(std::move(whole));
  const std::string_view text = collapsed(whole);
  if (type == "boolean") {
    if (text != "true" && text != "false" && text != "1" && text != "0") refuse(name, value, "a boolean");
    return Term::boolean(text == "true" || text == "1");
  }
  if (type != "integer" && type != "decimal" && type != "double")
    throw ValueError(fmt::format("the shape of '{}' names no type", name));
  if (type == "double" && (text == "INF" || text == "-INF" || text == "+INF" || text == "NaN"))
    return Term::string(std::string(text));
  const std::optional<Term> number = schema_number(text);
  if (!number) refuse(name, value, "a number");
  if (type != "integer") return *number;
  Term rounded = round_number(*number, 0, Rounding::down);
  if (rounded != *number) refuse(name, value, "an integer");
  return rounded;
}

/// Only a double may be written with an exponent.
Term without_exponent(const Term& number) {
  if (!number.is(Kind::decimal) || number.text().find_first_of("eE") == std::string::npos) return number;
  const std::string canonical = canonical_number(number.text()).value_or("");
  const std::size_t mark = canonical.find('e');
  if (mark == std::string::npos) return Term::string(canonical);
  const std::size_t sign = canonical.starts_with('-') ? 1 : 0;
  std::string digits = canonical.substr(sign, mark - sign);
  const std::int64_t exponent = std::stoll(canonical.substr(mark + 1));
  const auto places = static_cast<std::size_t>(std::abs(exponent));
  if (places > max_number_digits)
    throw ValueError(fmt::format("{} needs more than {} digits", to_short_text(number), max_number_digits));
  if (exponent >= 0) {
    digits.append(places, '0');
  } else {
    if (digits.size() <= places) digits.insert(0, places + 1 - digits.size(), '0');
    digits.insert(digits.size() - places, ".");
  }
  return Term::string(canonical.substr(0, sign) + digits);
}

std::span<const Term> occurrences(const Term& value) {
  return value.is(Kind::list) ? value.args() : std::span(&value, 1);
}

/// Attribute prefixes are the writer's choice, so `xsi:nil` is told by having any.
bool is_instance_attribute(std::string_view key, std::string_view name) {
  return key.contains(':') && without_prefix(key) == name;
}

bool is_nil(const Term& element) {
  for (std::size_t i = 0; element.is(Kind::object) && i < element.arity(); i += 2) {
    const std::string_view text = collapsed(element.arg(i + 1).text());
    if (is_instance_attribute(element.arg(i).text(), "@nil") && (text == "true" || text == "1")) return true;
  }
  return element.is(Kind::null);
}

class Shaper {
 public:
  Shaper(const Term& shape, Missing missing) : shape_(shape), missing_(missing) {}

  Term encode(std::string_view name, const Term& value, const Term& type, std::size_t depth) const {
    if (!type.is(Kind::string)) return encode_members(name, value, complex(type, depth), depth);
    if (type.text() == "any") return value;
    const Term simple = simple_value(name, value, type.text());
    return type.text() == "double" ? simple : without_exponent(simple);
  }

  Term decode(std::string_view name, const Term& value, const Term& type, std::size_t depth) const {
    if (is_nil(value)) return {};
    if (value.is(Kind::list)) refuse(name, value, "there only once");
    if (!type.is(Kind::string)) return decode_members(value, complex(type, depth), depth);
    if (type.text() == "any") return value;
    if (!value.is(Kind::object)) return simple_value(name, value, type.text());
    for (std::size_t i = 0; i < value.arity(); i += 2) {
      const std::string& key = value.arg(i).text();
      if (key != text_key && !key.starts_with('@')) refuse(name, value, "text");
    }
    const Term* text = value.find(text_key);
    return simple_value(name, text != nullptr ? *text : Term::string(""), type.text());
  }

 private:
  const Term& complex(const Term& type, std::size_t depth) const {
    if (depth > max_shape_depth)
      throw ValueError(fmt::format("the value nests more than {} deep", max_shape_depth));
    const auto index = static_cast<std::size_t>(type.as_integer());
    if (!shape_.is(Kind::list) || !type.is(Kind::integer) || index >= shape_.arity() ||
        !shape_.arg(index).is(Kind::object)) {
      throw ValueError(fmt::format("the shape has no type {}", to_short_text(type)));
    }
    return shape_.arg(index);
  }

  /// A list may stand for an element that holds nothing else, and a plain value for its text.
  static Term as_object(std::string_view name, const Term& value, const Term& type) {
    if (value.is(Kind::object)) return value;
    if (!value.is(Kind::list) && type.find(text_key) != nullptr)
      return Term::object({{std::string(text_key), value}});
    if (!value.is(Kind::list) || type.arity() != 2 || !ShapeKey(type.arg(0).text()).repeated)
      refuse(name, value, "an object");
    return Term::object({{ShapeKey(type.arg(0).text()).name, value}});
  }

  static Term stand_in(const Term& type) {
    if (!type.is(Kind::string)) return Term::object({});
    return Term::string(type.text() == "string" || type.text() == "any" ? "" : "0");
  }

  Term encode_members(std::string_view name, const Term& given, const Term& type, std::size_t depth) const {
    const Term value = as_object(name, given, type);
    const Term nil = Term::object({{"@xsi:nil", Term::boolean(true)}});
    Members members;
    std::unordered_set<std::string> known;
    for (std::size_t i = 0; i < type.arity(); i += 2) {
      if (type.arg(i).text() == wildcard) continue;
      const ShapeKey key(type.arg(i).text());
      const auto one = [&](const Term& item) {
        return item.is(Kind::null) ? nil : encode(key.name, item, type.arg(i + 1), depth + 1);
      };
      known.insert(key.name);
      const Term* member = value.find(key.name);
      if (member != nullptr && !member->is(Kind::null)) {
        members.emplace_back(key.written,
                             key.repeated && member->is(Kind::list) ? member->map(one) : one(*member));
      } else if (key.nillable) {
        members.emplace_back(key.written, nil);
      } else if (!key.optional && !key.repeated) {
        if (missing_ == Missing::refuse) throw ValueError(fmt::format("'{}' needs '{}'", name, key.name));
        members.emplace_back(key.written, one(stand_in(type.arg(i + 1))));
      }
    }
    for (std::size_t i = 0; i < value.arity(); i += 2) {
      const std::string& key = value.arg(i).text();
      if (known.contains(key)) continue;
      if (type.find(wildcard) == nullptr)
        throw ValueError(fmt::format("'{}' has no member {}", name, to_short_text(value.arg(i))));
      members.emplace_back(key, value.arg(i + 1));
    }
    return Term::object(std::move(members));
  }

  /// The members of an element under the names that values have.
  static Term plain_members(const Term& element, bool has_text) {
    Members members;
    if (!element.is(Kind::object) && (has_text || !collapsed(to_plain_text(element)).empty()))
      members.emplace_back(text_key, element);
    for (std::size_t i = 0; element.is(Kind::object) && i < element.arity(); i += 2) {
      const std::string& key = element.arg(i).text();
      if (!is_instance_attribute(key, "@nil") && !is_instance_attribute(key, "@type"))
        members.emplace_back(without_prefix(key), element.arg(i + 1));
    }
    return Term::object(std::move(members));
  }

  Term decode_members(const Term& element, const Term& type, std::size_t depth) const {
    const Term value = plain_members(element, type.find(text_key) != nullptr);
    Members members;
    std::unordered_set<std::string> known;
    for (std::size_t i = 0; i < type.arity(); i += 2) {
      if (type.arg(i).text() == wildcard) continue;
      const ShapeKey key(type.arg(i).text());
      known.insert(key.name);
      const Term* member = value.find(key.name);
      if (key.repeated) {
        std::vector<Term> items;
        for (const Term& item : member != nullptr ? occurrences(*member) : std::span<const Term>())
          items.push_back(decode(key.name, item, type.arg(i + 1), depth + 1));
        members.emplace_back(key.name, Term::list(std::move(items)));
      } else if (member != nullptr) {
        members.emplace_back(key.name, decode(key.name, *member, type.arg(i + 1), depth + 1));
      } else if (key.optional) {
        members.emplace_back(key.name, Term());
      }
    }
    for (std::size_t i = 0; i < value.arity(); i += 2) {
      if (!known.contains(value.arg(i).text())) members.emplace_back(value.arg(i).text(), value.arg(i + 1));
    }
    return Term::object(std::move(members));
  }

  const Term& shape_;
  Missing missing_;
};

}  // namespace

ShapeKey::ShapeKey(std::string_view key)
    : optional(key.ends_with('?')), repeated(key.ends_with('*')), nillable(key.ends_with('~')) {
  written = key.substr(0, key.size() - (optional || repeated || nillable ? 1 : 0));
  name = without_prefix(written);
}

Term xml_encode(const Term& value, const Term& shape, Missing missing) {
  return Shaper(shape, missing).encode("the value", value, Term::integer(0), 0);
}

Term xml_decode(const Term& value, const Term& shape) {
  return Shaper(shape, Missing::refuse).decode("the value", value, Term::integer(0), 0);
}

}  // namespace goalflow::logic
