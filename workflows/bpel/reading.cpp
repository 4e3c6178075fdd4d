#include "workflows/bpel/reading.hpp"

#include <fmt/core.h>

#include <charconv>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/bpel/spelling.hpp"

namespace goalflow::workflows::bpel {

namespace {

using logic::abbreviate;
using logic::Kind;
using logic::Parser;
using logic::Term;

Term (Parser::* part_for(Syntax syntax))() {
  switch (syntax) {
    case Syntax::value:
    case Syntax::variable: return &Parser::value;
    case Syntax::atom: return &Parser::atom;
    case Syntax::literal:
    case Syntax::formula: return &Parser::formula;
    case Syntax::guard: return &Parser::guard;
    case Syntax::written_goal: return &Parser::goal;
    default: return &Parser::anything;
  }
}

/// Throws InputError unless `term` is of the narrower sort that `syntax` asks for.
void check_sort(const Term& term, Syntax syntax, const logic::Location& where) {
  const auto expect = [&](bool holds, std::string_view what) {
    if (holds) return;
    throw logic::InputError(where, fmt::format("expected {}, found '{}'", what, logic::to_short_text(term)));
  };
  const bool is_variable = term.is(Kind::variable) && !term.text().starts_with('$');
  if (syntax == Syntax::variable) expect(is_variable, "a variable, which starts with a capital");
  if (is_variable && !term.is_wildcard()) return;
  if (syntax == Syntax::literal) expect(logic::is_literal(term), "an atom or its negation");
  if (syntax == Syntax::goal) expect(logic::is_goal(term), "a goal such as !p or ?p");
  if (syntax == Syntax::goal_or_task)
    expect(logic::is_goal(term) || logic::is_atom(term), "a goal or a task");
}

/// What `read` gives; nothing if it throws, which is reported.
template <class Read>
auto attempt(const Reading& reading, const logic::Location& where, const Read& read)
    -> std::optional<decltype(read())> {
  if (reading.has_given_up()) return std::nullopt;
  try {
    return read();
  } catch (const logic::InputError& error) {
    reading.diagnostics().add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    reading.diagnostics().error(where, error.what());
  } catch (const logic::ValueError& error) {
    reading.diagnostics().error(where, error.what());
  }
  return std::nullopt;
}

}  // namespace

const Attribute* Reading::find(const Element& element, std::string_view key) {
  return key.starts_with("gf:") ? element.find(key.substr(key.find(':') + 1), extension_namespace)
                                : element.find(key);
}

std::string Reading::text(const Element& element, std::string_view key) {
  const Attribute* attribute = find(element, key);
  return attribute != nullptr ? decode_text(attribute->value) : std::string();
}

std::optional<Term> Reading::parse(std::string_view text, Syntax syntax, const logic::Location& where) const {
  return attempt(*this, where, [&] {
    if (syntax == Syntax::ground_formula) return logic::parse_ground_formula(text, where);
    Term parsed = logic::parse(text, part_for(syntax), where, dialect_);
    check_sort(parsed, syntax, where);
    return parsed;
  });
}

std::optional<Term> Reading::term(const Element& element, std::string_view key, Syntax syntax) const {
  const Attribute* attribute = find(element, key);
  return attribute != nullptr ? parse(attribute->value, syntax, attribute->location) : std::nullopt;
}

Term Reading::term_or_true(const Element& element, std::string_view key, Syntax syntax) const {
  return term(element, key, syntax).value_or(Term::boolean(true));
}

std::optional<std::vector<Term>> Reading::terms(const Element& element, std::string_view key,
                                                Syntax syntax) const {
  const Attribute* attribute = find(element, key);
  if (attribute == nullptr) return std::vector<Term>();
  return attempt(*this, attribute->location, [&] {
    std::vector<Term> parsed =
        logic::parse_list(attribute->value, part_for(syntax), attribute->location, dialect_);
    for (const Term& each : parsed) check_sort(each, syntax, attribute->location);
    return parsed;
  });
}

bool Reading::flag(const Element& element, std::string_view key) const {
  const Attribute* attribute = find(element, key);
  if (attribute == nullptr) return false;
  if (attribute->value != "yes" && attribute->value != "no") {
    diagnostics_.error(attribute->location,
                       fmt::format("'{}' must be yes or no, not '{}'", key, abbreviate(attribute->value)));
  }
  return attribute->value == "yes";
}

std::uint32_t Reading::number(const Element& element, std::string_view key) const {
  const Attribute* attribute = find(element, key);
  if (attribute == nullptr) return 0;
  const std::string_view digits = services::xml::trim(attribute->value);
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size()) {
    diagnostics_.error(attribute->location, fmt::format("'{}' must be a whole number from 0 to {}, not '{}'",
                                                        key, UINT32_MAX, abbreviate(digits)));
  }
  return value;
}

std::optional<logic::Duration> Reading::duration(const Element& element, std::string_view key) const {
  const Attribute* attribute = find(element, key);
  if (attribute == nullptr) return std::nullopt;
  return attempt(*this, attribute->location, [&] {
    const std::string& written = attribute->value;
    return logic::to_duration(written.starts_with('P')
                                  ? Term::string(written)
                                  : logic::parse(written, &Parser::value, attribute->location));
  });
}

logic::Update Reading::update(const Element& element) const {
  using Sign = logic::Update::Sign;
  if (element.name.local == "believe") return {Sign::add, term_or_true(element, "formula", Syntax::formula)};
  return {Sign::forget, term_or_true(element, "literal", Syntax::literal)};
}

bool Names::add(const std::string& name, const logic::Location& where) {
  const auto [entry, is_new] = numbers_.emplace(name, static_cast<std::uint32_t>(names_.size()));
  if (is_new) {
    names_.push_back(name);
    places_.push_back(where);
  } else {
    reading_.diagnostics().error(where, fmt::format("the {} '{}' is already declared, on line {}", sort_,
                                                    abbreviate(name), places_[entry->second].line()));
  }
  return is_new;
}

std::optional<std::uint32_t> Names::find(const std::string& name, const logic::Location& where) const {
  if (const auto found = numbers_.find(name); found != numbers_.end()) return found->second;
  if (!reading_.has_given_up()) {
    reading_.diagnostics().error(where, fmt::format("unknown {} '{}'", sort_, abbreviate(name)),
                                 logic::did_you_mean(name, names_));
  }
  return std::nullopt;
}

}  // namespace goalflow::workflows::bpel
