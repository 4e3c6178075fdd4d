#include "workflows/bpel/expression.hpp"

#include <algorithm>

namespace goalflow::workflows::bpel {

namespace {

using logic::Term;

/// XPath, unlike JSON, allows `007`, `.5` and `5.`.
std::optional<Term> xpath_number(std::string_view text) {
  const std::string sign = text.starts_with('-') ? "-" : "";
  text.remove_prefix(sign.size());
  const std::size_t point = std::min(text.find('.'), text.size());
  std::string whole(text.substr(0, point));
  const std::string fraction(text.substr(std::min(point + 1, text.size())));
  const std::string digits = whole + fraction;
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  whole.erase(0, whole.find_first_not_of('0'));
  return Term::number(sign + (whole.empty() ? "0" : whole) + (fraction.empty() ? "" : '.' + fraction));
}

}  // namespace

std::string_view language_of(const services::xml::Element& element, std::string_view inherited) {
  const auto* attribute = element.find("expressionLanguage");
  return attribute != nullptr ? services::xml::trim(attribute->value) : inherited;
}

std::optional<Term> xpath_constant(std::string_view text) {
  text = services::xml::trim(text);
  if (text == "true()" || text == "false()") return Term::boolean(text == "true()");
  if (!text.starts_with('"') && !text.starts_with('\'')) return xpath_number(text);
  if (text.find(text.front(), 1) != text.size() - 1) return std::nullopt;
  return Term::string(std::string(text.substr(1, text.size() - 2)));
}

bool xpath_boolean(const Term& constant) {
  if (constant.is_number()) return constant != Term::integer(0);
  return constant.is(logic::Kind::string) ? !constant.text().empty() : constant.is_true();
}

}  // namespace goalflow::workflows::bpel
