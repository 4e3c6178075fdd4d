// Which classes the extension has, and where each of its properties may stand.
#include <fmt/format.h>

#include <algorithm>

#include "services/owls/extension.hpp"

namespace goalflow::services::owls {

namespace {

using logic::InputError;
using rdf::Statement;

/// Those in use come first.
using Classes = std::array<std::string_view, 4>;

constexpr Classes process{"process:AtomicProcess"};
constexpr Classes http{grounding_classes[2]};
constexpr Classes groundings{grounding_classes[1], grounding_classes[2], grounding_classes[0]};
constexpr Classes auths{"gf:BasicAuth", "gf:BearerAuth", "gf:KeyAuth", "gf:OAuth2"};

struct Property {
  std::string_view name;
  Classes of;
  /// What it points to; none if it holds text.
  Classes to = {};
  bool may_repeat = false;
};

constexpr auto properties = std::to_array<Property>({
    {"gf:name", {"process:AtomicProcess", "process:Input", "gf:Field", "gf:KeyAuth"}},
    {"gf:verbatim", process},
    {"gf:needs", process},
    {"gf:cost", process},
    {"gf:fresh", process},
    {"gf:atom", {"process:Input", "process:Output"}},
    {"gf:variable", {"process:Input"}},
    {"gf:optional", {"process:Input"}},
    {"gf:formula", {"process:Output", "gf:Answer"}},
    {"gf:url", {grounding_classes[1], grounding_classes[2]}},
    {"gf:method", http},
    {"gf:json", http},
    {"gf:form", http},
    {"gf:multipart", http},
    {"gf:text", http},
    {"gf:xml", http},
    {"gf:timeout", groundings},
    {"gf:retry", groundings},
    {"gf:idempotent", groundings},
    {"gf:unknownIsFailure", groundings},
    {"gf:breaker", groundings, {"gf:Breaker"}},
    {"gf:failures", {"gf:Breaker"}},
    {"gf:pause", {"gf:Breaker"}},
    {"gf:field", groundings, {"gf:Field"}, true},
    {"gf:in", {"gf:Field", "gf:KeyAuth"}},
    {"gf:value", {"gf:Field"}},
    {"gf:separator", {"gf:Field"}},
    {"gf:auth", groundings, auths},
    {"gf:user", {"gf:BasicAuth"}},
    {"gf:password", {"gf:BasicAuth"}},
    {"gf:token", {"gf:BearerAuth"}},
    {"gf:key", {"gf:KeyAuth"}},
    {"gf:tokenUrl", {"gf:OAuth2"}},
    {"gf:clientId", {"gf:OAuth2"}},
    {"gf:clientSecret", {"gf:OAuth2"}},
    {"gf:scope", {"gf:OAuth2"}},
    {"gf:on", groundings, {"gf:Reply"}, true},
    {"gf:status", {"gf:Reply"}},
    {"gf:lastStatus", {"gf:Reply"}},
    {"gf:condition", {"gf:Reply"}},
    {"gf:answer", {"gf:Reply"}, {"gf:Answer"}, true},
    {"gf:each", {"gf:Answer"}},
});

std::span<const std::string_view> in_use(const Classes& classes) {
  return {classes.begin(), std::ranges::find(classes, std::string_view())};
}

void check_class(const Statement& typing) {
  const std::string type = short_name(typing.object);
  std::vector<std::string> known(grounding_classes.begin(), grounding_classes.end());
  for (const Property& property : properties) {
    for (const std::string_view name : in_use(property.to)) known.emplace_back(name);
  }
  if (std::ranges::find(known, type) != known.end()) return;
  throw InputError(typing.location, fmt::format("unknown class '{}'", logic::abbreviate(type)),
                   logic::did_you_mean(type, known));
}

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
  const auto expect = [&](rdf::Node node, const Classes& classes, std::string_view verb) {
    const auto is_its_class = [&](std::string_view type) { return description.is_a(node, type); };
    if (std::ranges::any_of(in_use(classes), is_its_class)) return;
    throw InputError(statement.location,
                     fmt::format("{} {} a {}", name, verb, fmt::join(in_use(classes), " or a ")));
  };
  expect(statement.subject, property->of, "belongs in");
  if (!property->may_repeat && description.first(statement.subject, name) != &statement) {
    throw InputError(statement.location, name + " is given more than once");
  }
  const bool is_node = statement.kind == Statement::Kind::resource;
  if (!in_use(property->to).empty()) {
    expect(statement.object, property->to, "must hold");
  } else if (is_node || xml::trim(statement.object).empty()) {
    throw InputError(statement.location, name + " must hold text");
  }
}

}  // namespace

void check_extension(const Description& description, const rdf::Graph& graph,
                     logic::Diagnostics& diagnostics) {
  for (const Statement& statement : graph.statements()) {
    if (diagnostics.errors() > logic::max_diagnostics) return;
    try {
      if (statement.predicate.starts_with(extension_namespace)) {
        check_property(description, statement);
      } else if (statement.object.starts_with(extension_namespace) &&
                 description.property_of(statement) == "rdf:type") {
        check_class(statement);
      }
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
    }
  }
}

}  // namespace goalflow::services::owls
