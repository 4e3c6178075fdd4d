#include "services/owls/extension.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "logic/text/parser.hpp"

namespace goalflow::services::owls {

namespace {

using logic::InputError;
using rdf::Statement;

constexpr std::string_view goal_grounding = "gf:GoalProtocolGrounding";
constexpr std::string_view http_grounding = "gf:HttpGrounding";

struct Property {
  std::string_view name;
  /// The classes that may have it; the second may be empty.
  std::array<std::string_view, 2> classes;
};

constexpr auto properties = std::to_array<Property>({
    {"gf:name", {"process:AtomicProcess"}},
    {"gf:atom", {"process:Input", "process:Output"}},
    {"gf:url", {goal_grounding, http_grounding}},
    {"gf:timeout", {goal_grounding, http_grounding}},
    {"gf:retry", {goal_grounding, http_grounding}},
    {"gf:method", {http_grounding}},
});

/// Throws InputError.
void check_property(const Description& description, const Statement& statement) {
  const std::string& name = description.property_of(statement);
  const auto* property = std::ranges::find(properties, name, &Property::name);
  if (property == properties.end()) {
    std::vector<std::string> known;
    known.reserve(properties.size());
    for (const Property& each : properties) known.emplace_back(each.name);
    throw InputError(statement.location, fmt::format("unknown property '{}'", logic::abbreviate(name)),
                     logic::did_you_mean(name, known));
  }
  const auto& [one, other] = property->classes;
  if (!description.is_a(statement.subject, one) &&
      (other.empty() || !description.is_a(statement.subject, other))) {
    throw InputError(statement.location,
                     fmt::format("{} belongs in a {}{}{}", name, one, other.empty() ? "" : " or a ", other));
  }
  if (description.first(statement.subject, name) != &statement) {
    throw InputError(statement.location, name + " is given more than once");
  }
  if (statement.kind == Statement::Kind::resource || xml::trim(statement.object).empty()) {
    throw InputError(statement.location, name + " must hold text");
  }
}

logic::Duration read_timeout(const Statement& timeout) {
  const std::string text(xml::trim(timeout.object));
  try {
    return logic::to_duration(text.starts_with('P')
                                  ? logic::Term::string(text)
                                  : logic::parse(text, &logic::Parser::value, timeout.location));
  } catch (const logic::ValueError& error) {
    throw InputError(timeout.location, error.what(), "write a duration such as PT5S or 5s");
  }
}

std::uint32_t read_retries(const Statement& retry) {
  const std::string_view digits = xml::trim(retry.object);
  std::uint32_t count = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), count);
  if (error != std::errc() || end != digits.data() + digits.size() || count > max_retries) {
    throw InputError(retry.location,
                     fmt::format("gf:retry must be a whole number from 0 to {}", max_retries));
  }
  return count;
}

}  // namespace

void check_extension(const Description& description, const rdf::Graph& graph,
                     logic::Diagnostics& diagnostics) {
  const std::array classes{std::string(goal_grounding), std::string(http_grounding)};
  for (const Statement& statement : graph.statements()) {
    if (diagnostics.errors() > logic::max_diagnostics) return;
    const std::string& property = description.property_of(statement);
    const std::string type = property == "rdf:type" ? short_name(statement.object) : "";
    if (type.starts_with("gf:") && !is_http_grounding(type)) {
      diagnostics.error(statement.location, fmt::format("unknown class '{}'", logic::abbreviate(type)),
                        logic::did_you_mean(type, classes));
    }
    try {
      if (property.starts_with("gf:")) check_property(description, statement);
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
    }
  }
}

bool is_http_grounding(std::string_view type) { return type == goal_grounding || type == http_grounding; }

void read_grounding(const Description& description, const Statement& typing, Service& service) {
  const std::string type = short_name(typing.object);
  const auto required = [&](std::string_view property) {
    const Statement* found = description.first(typing.subject, property);
    if (found == nullptr) throw InputError(typing.location, fmt::format("a {} needs a {}", type, property));
    return std::string(xml::trim(found->object));
  };
  if (!std::holds_alternative<std::monostate>(service.grounding)) {
    throw InputError(typing.location,
                     fmt::format("'{}' has a grounding already", logic::abbreviate(service.name)));
  }
  if (type == goal_grounding) {
    service.grounding = GoalProtocol{required("gf:url")};
  } else {
    service.grounding = Http{required("gf:method"), required("gf:url")};
  }
  if (const Statement* timeout = description.first(typing.subject, "gf:timeout"))
    service.timeout = read_timeout(*timeout);
  if (const Statement* retry = description.first(typing.subject, "gf:retry"))
    service.retries = read_retries(*retry);
}

}  // namespace goalflow::services::owls
