#include "services/wsdl/grounding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "logic/formula.hpp"
#include "services/wsdl/soap.hpp"

namespace goalflow::services::wsdl {
namespace {

using logic::abbreviate;
using logic::InputError;
using logic::Term;
using owls::Description;
using owls::TypedParameter;

/// A URI may be text, a resource, or in DAML-S a node with an `rdf:value`.
std::string_view uri_of(const Description& description, rdf::Node subject, std::string_view property) {
  const std::string_view uri = description.value(subject, property);
  return rdf::is_blank(uri) ? description.value(uri, "rdf:value") : uri;
}

/// A parameter of the process, and the part of a message that stands for it.
struct Mapping {
  const TypedParameter* parameter = nullptr;
  std::string_view part;
  logic::Location location;
};

class GroundingReader {
 public:
  GroundingReader(const Description& description, const rdf::Statement& grounding)
      : description_(description), grounding_(grounding) {}

  /// The port type, and its operation.
  std::pair<Component, const xml::Element*> find_operation(const Definitions& definitions) const {
    const rdf::Statement* link = description_.first(grounding_.subject, "grounding:wsdlOperation");
    if (link == nullptr) throw InputError(grounding_.location, "its grounding has no wsdlOperation");
    std::string_view uri = uri_of(description_, link->object, "grounding:operation");
    if (uri.empty()) uri = uri_of(description_, grounding_.subject, "grounding:wsdlOperation");
    const std::string_view name = rdf::local_name(uri);
    const std::string_view type = rdf::local_name(uri_of(description_, link->object, "grounding:portType"));

    // Groundings often name the port or the service in place of the port type, so that only breaks ties.
    std::vector<std::pair<Component, const xml::Element*>> found;
    for (const Component& port_type : definitions.all("portType")) {
      for (const xml::Element& operation : port_type.element->children) {
        if (!operation.name.is(wsdl_namespace, "operation") || attribute(operation, "name") != name) continue;
        if (attribute(*port_type.element, "name") == type) return {port_type, &operation};
        found.emplace_back(port_type, &operation);
      }
    }
    if (found.size() == 1) return found.front();
    throw InputError(link->location,
                     found.empty()
                         ? fmt::format("its WSDL document has no operation '{}'", abbreviate(name))
                         : fmt::format("its WSDL document has no port type '{}' with the operation '{}'",
                                       abbreviate(type), abbreviate(name)));
  }

  /// `direction` is `Input` or `Output`.
  std::vector<Mapping> mappings(std::string_view direction,
                                const std::vector<TypedParameter>& parameters) const {
    std::vector<Mapping> found;
    for (const std::string_view ending : {"", "s", "MessageParts"}) {
      const std::string property = fmt::format("grounding:wsdl{}{}", direction, ending);
      for (const rdf::Statement* link : description_.all(grounding_.subject, property)) {
        for (const rdf::Statement* item : description_.list(link->object).value_or(std::vector{link}))
          found.push_back(mapping(*item, parameters));
      }
    }
    return found;
  }

 private:
  Mapping mapping(const rdf::Statement& link, const std::vector<TypedParameter>& parameters) const {
    for (const std::string_view property :
         {"grounding:xsltTransformation", "grounding:xsltTransformationString",
          "grounding:xsltTransformationURI"}) {
      const rdf::Statement* xslt = description_.first(link.object, property);
      // Some tools write a remark such as "None (XSL)" where there is no stylesheet.
      if (xslt != nullptr && (xslt->kind != rdf::Statement::Kind::literal || property.ends_with("URI") ||
                              xslt->object.contains('<'))) {
        throw InputError(xslt->location, "XSLT transformations are not supported");
      }
    }
    const std::string_view iri = uri_of(description_, link.object, "grounding:owlsParameter");
    const auto parameter = std::ranges::find(parameters, iri, &TypedParameter::iri);
    if (parameter == parameters.end()) {
      throw InputError(link.location,
                       fmt::format("this message map names '{}', which is no such parameter of it",
                                   abbreviate(rdf::local_name(iri))));
    }
    return {&*parameter, rdf::local_name(uri_of(description_, link.object, "grounding:wsdlMessagePart")),
            link.location};
  }

  const Description& description_;
  const rdf::Statement& grounding_;
};

/// A map may name a part, or a member of the only part.
const Slot& slot_for(const Mapping& mapping, const Message& message) {
  std::vector<std::string> names;
  const auto& others = &message.slots() == &message.parts ? message.members : message.parts;
  for (const std::vector<Slot>* slots : {&message.slots(), &others}) {
    for (const Slot& slot : *slots) {
      if (slot.name == mapping.part) return slot;
      names.push_back(slot.name);
    }
  }
  throw InputError(mapping.location,
                   fmt::format("the WSDL message has no part '{}'", abbreviate(mapping.part)),
                   logic::did_you_mean(mapping.part, names));
}

bool holds(const Slot& outer, const Slot& inner) {
  return std::ranges::mismatch(outer.path, inner.path).in1 == outer.path.end();
}

std::vector<Argument> arguments_for(const std::vector<Mapping>& inputs, const Message& message,
                                    const logic::Location& where) {
  std::vector<Argument> arguments;
  const auto is_filled = [&](const Slot& slot) {
    return std::ranges::any_of(arguments, [&](const Argument& argument) {
      return holds(*argument.second, slot) || holds(slot, *argument.second);
    });
  };
  for (const Mapping& input : inputs) {
    const Slot& slot = slot_for(input, message);
    if (is_filled(slot))
      throw InputError(input.location, fmt::format("two inputs are mapped to '{}'", abbreviate(slot.name)));
    arguments.emplace_back(input.parameter->variable, &slot);
  }
  for (const Slot& slot : message.slots()) {
    if (slot.required && !is_filled(slot))
      throw InputError(where, fmt::format("no input is mapped to the part '{}'", abbreviate(slot.name)));
  }
  return arguments;
}

/// A reply does not say which of several results came about, nor whether the condition of one held.
bool has_certain_effects(const Description& description, rdf::Node process) {
  const Description::Statements results = description.all(process, "process:hasResult");
  return results.empty() || (results.size() == 1 &&
                             description.first(results.front()->object, "process:inCondition") == nullptr);
}

/// The outputs of the service that a reply vouches for, with the values that it holds.
std::vector<logic::Formula> answer_for(const Description& description,
                                       const owls::DescribedService& described,
                                       const std::vector<Mapping>& outputs, const Operation& operation) {
  std::unordered_map<Term, Term> values;
  for (const TypedParameter& input : described.inputs) values.emplace(input.variable, input.variable);
  for (const Mapping& output : outputs) {
    if (!operation.output) throw InputError(output.location, "its operation has no output message");
    values[output.parameter->variable] =
        reply_value(*operation.output, slot_for(output, *operation.output).path);
  }
  const std::function<Term(const Term&)> filled = [&](const Term& term) {
    if (term.is_ground()) return term;
    return values.contains(term) ? values.at(term) : term.map(filled);
  };
  const auto has_value = [&](const Term& variable) { return values.contains(variable); };
  const bool has_effects = has_certain_effects(description, described.process);

  std::vector<logic::Formula> answer;
  for (const logic::Formula& formula : described.service.outputs()) {
    const bool is_output = std::ranges::any_of(described.outputs, [&](const TypedParameter& output) {
      return formula == output.type_atom || formula == output.value_atom;
    });
    if ((is_output || has_effects) && std::ranges::all_of(logic::variables_of(formula), has_value))
      answer.push_back(filled(formula));
  }
  if (answer.empty() && !described.service.outputs().empty() &&
      described.service.outputs().front().is_ground())
    answer.push_back(described.service.outputs().front());
  return answer;
}

}  // namespace

const Definitions& Grounder::definitions_for(const rdf::Statement& grounding) {
  const Description& description = library_.description();
  const rdf::Statement* link = description.first(grounding.subject, "grounding:wsdlDocument");
  if (link == nullptr) throw InputError(grounding.location, "its grounding has no wsdlDocument");
  const std::string_view url = uri_of(description, grounding.subject, "grounding:wsdlDocument");
  const std::optional<std::filesystem::path> file = library_.resolve(url, link->location);
  if (!file) {
    throw InputError(link->location,
                     fmt::format("there is no file for its WSDL document {}", abbreviate(url, 200)),
                     "save it beside this file, or map its URL to a folder");
  }
  if (const auto known = documents_.find(*file); known != documents_.end()) return known->second;
  const Resolver resolve = [&](std::string_view imported, const logic::Location& where) {
    return library_.resolve(imported, where);
  };
  return documents_.try_emplace(*file, logic::Source::from_file(*file), resolve).first->second;
}

void Grounder::ground(const owls::DescribedService& described, Service& service) {
  if (described.kind != owls::DescribedService::Kind::atomic ||
      !std::holds_alternative<std::monostate>(service.grounding)) {
    return;
  }
  const Description& description = library_.description();
  Description::Statements groundings = description.pointing_to(described.process, "grounding:owlsProcess");
  std::erase_if(groundings, [&](const rdf::Statement* link) {
    return description.first(link->subject, "grounding:wsdlDocument") == nullptr &&
           description.first(link->subject, "grounding:wsdlOperation") == nullptr;
  });
  if (groundings.empty()) return;
  has_met_grounding_ = true;
  const rdf::Statement& grounding = *groundings.front();
  try {
    const GroundingReader reader(description, grounding);
    const Definitions& definitions = definitions_for(grounding);
    const auto [port_type, declared] = reader.find_operation(definitions);
    const Operation operation =
        read_operation(definitions, port_type, *declared, address_, library_.diagnostics());
    const std::vector<Argument> arguments =
        arguments_for(reader.mappings("Input", described.inputs), operation.input, grounding.location);
    bind_soap(service, operation, arguments,
              answer_for(description, described, reader.mappings("Output", described.outputs), operation));
    for (const auto& [variable, slot] : arguments) {
      const auto parameter = std::ranges::find(service.parameters, variable, &Parameter::variable);
      if (slot->required && parameter != service.parameters.end()) parameter->optional = false;
    }
  } catch (const InputError& error) {
    library_.diagnostics().add(not_callable(service.name, error.diagnostic()));
  }
}

}  // namespace goalflow::services::wsdl
