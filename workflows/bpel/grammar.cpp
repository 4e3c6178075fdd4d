#include "workflows/bpel/grammar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "workflows/bpel/expression.hpp"
#include "workflows/bpel/spelling.hpp"
#include "workflows/bpel/vocabulary.hpp"

namespace goalflow::workflows::bpel {

namespace {

using logic::abbreviate;
using services::xml::Attribute;
using services::xml::Element;
using services::xml::Name;
using services::xml::trim;

constexpr std::string_view schema_instance_namespace = "http://www.w3.org/2001/XMLSchema-instance";

/// `plain_uri` is the namespace whose names have no prefix.
std::string key_in(const Name& name, std::string_view plain_uri) {
  if (name.uri == plain_uri) return name.local;
  if (name.uri == extension_namespace) return "gf:" + name.local;
  return fmt::format("{{{}}}{}", abbreviate(name.uri), name.local);
}

bool has(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

std::string tag(const Element& element) { return fmt::format("<{}>", abbreviate(element.name.written())); }

/// The hint for `name`, when `known` may have it in the other namespace, or misspelt.
std::string suggest(const Name& name, const std::string& key, const std::vector<std::string>& known) {
  for (const std::string& other : {name.local, "gf:" + name.local}) {
    if (!has(known, other)) continue;
    if (other != name.written()) return fmt::format("did you mean '{}'?", other);
    return fmt::format("its namespace must be {}",
                       name.prefix.empty() ? bpel_namespace : extension_namespace);
  }
  return logic::did_you_mean(key, known);
}

class GrammarCheck {
 public:
  GrammarCheck(const Element& process, logic::Diagnostics& diagnostics)
      : diagnostics_(diagnostics), language_(language_of(process, xpath_language)) {
    for (const Element& group : process.children) {
      if (key_of(group) != "extensions") continue;
      for (const Element& extension : group.children) note_extension(extension);
    }
  }

  void check(Element& element, const Shape& shape) {
    if (diagnostics_.errors() > logic::max_diagnostics) return;
    const std::string key = key_of(element);
    if (key == "literal" && !element.children.empty()) {
      unsupported(element.location, "a <literal> that holds XML");
      return;
    }
    if (key == "to" && !trim(element.text).empty()) {
      unsupported(element.text_location(), "an expression in <to>");
      return;
    }
    if (key != "extensionActivity")
      std::erase_if(element.children, [&](const Element& child) { return is_ignored(child); });
    check_attributes(element, shape);
    check_children(element, shape);
    if (trim(element.text).empty() || key == "literal") return;
    if (shape.holds_text) {
      check_expression(element);
    } else {
      diagnostics_.error(element.text_location(), fmt::format("{} cannot hold text", tag(element)));
    }
  }

 private:
  void note_extension(const Element& extension) {
    const Attribute* uri = extension.find("namespace");
    const Attribute* required = extension.find("mustUnderstand");
    if (uri == nullptr || required == nullptr || uri->value == extension_namespace) return;
    if (required->value != "no") {
      unsupported(extension.location, fmt::format("the extension '{}'", abbreviate(uri->value)));
    } else if (!uri->value.empty() && uri->value != bpel_namespace) {
      optional_namespaces_.insert(uri->value);
    }
  }

  bool is_ignored(const Element& element) const {
    return element.name.is(bpel_namespace, "documentation") ||
           optional_namespaces_.contains(element.name.uri);
  }

  bool is_ignored(const Attribute& attribute) const {
    const std::string_view uri = attribute.name.uri;
    return uri == services::xml::xml_namespace || uri == schema_instance_namespace ||
           optional_namespaces_.contains(uri);
  }

  void check_attributes(const Element& element, const Shape& shape) {
    std::vector<std::string> missing = shape.required_attributes;
    bool explained = false;
    for (const Attribute& attribute : element.attributes) {
      const std::string key = key_in(attribute.name, "");
      std::erase(missing, key);
      if (has(shape.attributes, key) || is_ignored(attribute)) continue;
      if (!has(shape.unsupported_attributes, key)) {
        const std::string hint = suggest(attribute.name, key, shape.attributes);
        diagnostics_.error(
            attribute.location,
            fmt::format("{} has no attribute '{}'", tag(element), abbreviate(attribute.name.written())),
            hint);
        explained = explained || !hint.empty();
      } else if (attribute.value != "no" || !is_switch(key)) {
        unsupported(attribute.location, fmt::format("the attribute '{}' of <{}>", key, key_of(element)));
        explained = true;
      }
    }
    if (explained) return;
    for (const std::string& name : missing) {
      diagnostics_.error(element.location, fmt::format("{} needs the attribute '{}'", tag(element), name));
    }
  }

  void check_children(Element& parent, const Shape& shape) {
    std::vector<bool> filled(shape.slots.size());
    std::size_t current = 0;
    const Element* previous = nullptr;
    bool explained = false;
    for (Element& child : parent.children) {
      const std::string key = key_of(child);
      const auto slot =
          std::ranges::find_if(shape.slots, [&](const Slot& each) { return has(each.names, key); });
      if (slot == shape.slots.end()) {
        report_stranger(child, parent, shape);
        explained = true;
        continue;
      }
      const auto index = static_cast<std::size_t>(slot - shape.slots.begin());
      if (filled[index] && !slot->repeats) {
        diagnostics_.error(child.location, fmt::format("{} is one too many in {}", tag(child), tag(parent)),
                           has(slot->names, "sequence") ? "put the activities in a <sequence>" : "");
      } else if (index < current) {
        diagnostics_.error(child.location, fmt::format("{} must come before {}", tag(child), tag(*previous)));
      } else {
        current = index;
        previous = &child;
      }
      filled[index] = true;
      check(child, *find_shape(key));
    }
    for (std::size_t index = 0; index < filled.size() && !explained; ++index) {
      if (filled[index] || !shape.slots[index].required) continue;
      diagnostics_.error(parent.location,
                         fmt::format("{} needs {}", tag(parent), shape.slots[index].description));
    }
  }

  void report_stranger(const Element& child, const Element& parent, const Shape& shape) {
    if (diagnostics_.errors() > logic::max_diagnostics) return;
    const std::string key = key_of(child);
    std::vector<std::string> known;
    for (const Slot& slot : shape.slots) known.insert(known.end(), slot.names.begin(), slot.names.end());
    const std::vector<std::string>& extensions = find_shape("extensionActivity")->slots.front().names;
    const bool takes_activities = has(known, "extensionActivity");
    if (is_unsupported_element(key)) {
      const bool has_counterpart = has(extensions, "gf:" + key);
      unsupported(
          child.location, fmt::format("<{}>", key),
          has_counterpart ? fmt::format("Goalflow's own is <gf:{}>, inside <extensionActivity>", key) : "");
    } else if (find_shape(key) != nullptr) {
      diagnostics_.error(child.location, fmt::format("{} cannot stand in {}", tag(child), tag(parent)),
                         takes_activities && has(extensions, key) ? "put it inside <extensionActivity>"
                                                                  : suggest(child.name, key, known));
    } else {
      if (takes_activities) known.insert(known.end(), extensions.begin(), extensions.end());
      diagnostics_.error(child.location, fmt::format("unknown element {}", tag(child)),
                         suggest(child.name, key, known));
    }
  }

  void check_expression(const Element& element) {
    const std::string_view language = language_of(element, language_);
    if (language == expression_language) return;
    const std::string hint =
        fmt::format("give <process> the attribute expressionLanguage=\"{}\"", expression_language);
    if (language != xpath_language) {
      unsupported(element.text_location(), fmt::format("the expression language '{}'", abbreviate(language)),
                  hint);
    } else if (!xpath_constant(element.text)) {
      unsupported(element.text_location(), "XPath other than a constant", hint);
    }
  }

  /// Whether a standard attribute is "yes" or "no".
  static bool is_switch(std::string_view key) {
    return key == "validate" || key == "isolated" || key == "exitOnStandardFault" ||
           key == "keepSrcElementName" || key == "ignoreMissingFromData";
  }

  void unsupported(const logic::Location& where, const std::string& construct, std::string hint = {}) {
    if (!reported_.insert(construct).second) return;
    diagnostics_.error(where, construct + " is not supported yet", std::move(hint));
  }

  logic::Diagnostics& diagnostics_;
  std::string_view language_;
  std::set<std::string, std::less<>> optional_namespaces_;
  std::set<std::string> reported_;
};

}  // namespace

std::string key_of(const Element& element) { return key_in(element.name, bpel_namespace); }

void check_grammar(Element& process, logic::Diagnostics& diagnostics) {
  if (process.name.local != "process") {
    diagnostics.error(process.location, fmt::format("expected a WS-BPEL <process>, found {}", tag(process)));
  } else if (process.name.uri != bpel_namespace) {
    diagnostics.error(
        process.location,
        fmt::format("a <process> in the namespace '{}' is not supported", abbreviate(process.name.uri)),
        fmt::format("an executable WS-BPEL 2.0 process has xmlns=\"{}\"", bpel_namespace));
  } else {
    GrammarCheck(process, diagnostics).check(process, *find_shape("process"));
  }
}

}  // namespace goalflow::workflows::bpel
