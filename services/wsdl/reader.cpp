#include "services/wsdl/reader.hpp"

#include <algorithm>
#include <unordered_set>

#include "logic/text/unicode.hpp"
#include "services/openapi/names.hpp"
#include "services/wsdl/soap.hpp"

namespace goalflow::services::wsdl {
namespace {

using logic::Term;
using Names = std::unordered_set<std::string>;

/// A name that starts with a capital would be read as a variable.
std::string uncapitalised(std::string_view name) {
  return logic::ascii_lower(name.substr(0, 1)).append(name.substr(std::min<std::size_t>(1, name.size())));
}

std::optional<std::filesystem::path> file_beside(std::string_view url, const logic::Location& where) {
  if (url.contains("://")) url.remove_prefix(url.rfind('/') + 1);
  const std::filesystem::path file = std::filesystem::path(where.source->name()).parent_path() / url;
  std::error_code ignored;
  return std::filesystem::is_regular_file(file, ignored) ? std::optional(file) : std::nullopt;
}

/// Adds a parameter for each slot, the required ones first.
std::vector<Argument> add_parameters(Service& service, const std::vector<Slot>& slots, Names& variables) {
  std::vector<Argument> arguments;
  Names names;
  for (const bool required : {true, false}) {
    for (const Slot& slot : slots) {
      if (slot.required != required) continue;
      Parameter& parameter = service.parameters.emplace_back();
      parameter.variable = Term::variable(openapi::claim(variables, openapi::variable_name(slot.name)));
      parameter.name = openapi::claim(names, uncapitalised(slot.name));
      parameter.optional = !required;
      arguments.emplace_back(parameter.variable, &slot);
    }
  }
  return arguments;
}

/// The parts of the input of an operation that cannot be called, so that its calls can be simulated.
std::vector<Slot> part_slots(const Definitions& definitions, Component operation) {
  std::vector<Slot> slots;
  const xml::Element* input = child(*operation.element, wsdl_namespace, "input");
  if (input == nullptr) return slots;
  try {
    const Component message = definitions.find("message", operation.at(*input), "message");
    for (const xml::Element& part : message.element->children) {
      if (part.name.is(wsdl_namespace, "part")) slots.emplace_back().name = attribute(part, "name");
    }
  } catch (const logic::InputError&) {
    return {};  // The operation has its warning already.
  }
  return slots;
}

void describe(Service& service, const Definitions& definitions, Component port_type,
              const xml::Element& declared, const std::optional<Template>& address,
              logic::Diagnostics& diagnostics) {
  std::optional<Operation> operation;
  try {
    operation = read_operation(definitions, port_type, declared, address, diagnostics);
  } catch (const logic::InputError& error) {
    diagnostics.add(not_callable(service.name, error.diagnostic()));
  }
  Names variables;
  const std::vector<Slot> slots =
      operation ? operation->input.slots() : part_slots(definitions, port_type.at(declared));
  const std::vector<Argument> arguments = add_parameters(service, slots, variables);

  const std::string response = service.name + "Response";
  std::vector<logic::Formula> answer{Term::compound(response)};
  service.achieves = answer;
  if (child(declared, wsdl_namespace, "output") != nullptr)
    service.achieves.push_back(
        Term::compound(response, {Term::variable(openapi::claim(variables, "Results"))}));
  if (!operation) return;
  if (const std::optional<Message>& output = operation->output) {
    std::vector<std::string> path;
    if (!output->wrapper.empty()) {
      path.push_back(output->wrapper);
    } else if (output->parts.size() == 1) {
      path = output->parts.front().path;
    }
    answer.push_back(Term::compound(response, {reply_value(*output, path)}));
  }
  bind_soap(service, *operation, arguments, answer);
}

}  // namespace

std::vector<Service> read_wsdl(const std::shared_ptr<const logic::Source>& source,
                               const std::optional<Template>& address, logic::Diagnostics& diagnostics) {
  const Definitions definitions(source, file_beside);
  std::vector<Service> services;
  Names names;
  for (const Component& port_type : definitions.all("portType")) {
    for (const xml::Element& declared : port_type.element->children) {
      if (!declared.name.is(wsdl_namespace, "operation")) continue;
      const std::string_view name = attribute(declared, "name");
      if (name.empty()) throw logic::InputError(declared.location, "this operation has no name");
      Service& service = services.emplace_back();
      service.name = openapi::claim(names, uncapitalised(name));
      service.location = declared.location;
      describe(service, definitions, port_type, declared, address, diagnostics);
    }
  }
  return services;
}

}  // namespace goalflow::services::wsdl
