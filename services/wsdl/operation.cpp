#include "services/wsdl/operation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "logic/xml_shape.hpp"
#include "services/template.hpp"
#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services::wsdl {
namespace {

using logic::abbreviate;
using logic::InputError;
using logic::Kind;
using logic::ShapeKey;
using logic::Term;
using xml::Element;
using Use = ShapeBuilder::Use;

constexpr std::string_view soap_namespace = "http://schemas.xmlsoap.org/wsdl/soap/";
constexpr std::string_view soap12_namespace = "http://schemas.xmlsoap.org/wsdl/soap12/";

struct Port {
  Component binding;
  /// Null pointer when no port has the binding.
  const Element* address = nullptr;
};

const Element* address_of(const Definitions& definitions, Component binding) {
  for (const Component& service : definitions.all("service")) {
    for (const Element& port : service.element->children) {
      const Element* address = child(port, soap_namespace, "address");
      if (address != nullptr &&
          definitions.find("binding", service.at(port), "binding").element == binding.element) {
        return address;
      }
    }
  }
  return nullptr;
}

Port find_port(const Definitions& definitions, Component port_type) {
  Port found;
  const Element* newer = nullptr;
  for (const Component& binding : definitions.all("binding")) {
    if (definitions.find("portType", binding, "type").element != port_type.element) continue;
    if (newer == nullptr) newer = child(*binding.element, soap12_namespace, "binding");
    if (child(*binding.element, soap_namespace, "binding") == nullptr) continue;
    if (const Element* address = address_of(definitions, binding)) return {binding, address};
    if (found.binding.element == nullptr) found.binding = binding;
  }
  if (found.binding.element != nullptr) return found;
  if (newer != nullptr) throw InputError(newer->location, "SOAP 1.2 is not supported, only SOAP 1.1");
  throw InputError(port_type.element->location, "its port type has no SOAP 1.1 binding");
}

/// Whether the message's part goes into the SOAP body. `bound` is an input or output of a binding.
bool is_in_body(const Element& bound, const Element& body, std::string_view part) {
  if (body.find("parts") == nullptr) {
    return std::ranges::none_of(bound.children, [&](const Element& header) {
      return header.name.is(soap_namespace, "header") && attribute(header, "part") == part;
    });
  }
  std::istringstream names{std::string(attribute(body, "parts"))};
  for (std::string name; names >> name;) {
    if (name == part) return true;
  }
  return false;
}

class OperationReader {
 public:
  OperationReader(const Definitions& definitions, Component abstract, Component binding)
      : definitions_(definitions), abstract_(abstract), name_(attribute(*abstract.element, "name")) {
    const auto bound = std::ranges::find_if(binding.element->children, [&](const Element& each) {
      return each.name.is(wsdl_namespace, "operation") && attribute(each, "name") == name_;
    });
    if (bound == binding.element->children.end())
      throw InputError(binding.element->location, "the binding lacks its operation");
    bound_ = &*bound;
    std::string_view style = attribute(*child(*binding.element, soap_namespace, "binding"), "style");
    if (const Element* soap = child(*bound_, soap_namespace, "operation")) {
      operation_.action = attribute(*soap, "soapAction");
      if (has_control_character(operation_.action) || operation_.action.contains('"'))
        throw InputError(soap->location, "its soapAction is not a URI");
      if (soap->find("style") != nullptr) style = attribute(*soap, "style");
    }
    is_rpc_ = style == "rpc";
  }

  Operation read(logic::Diagnostics& diagnostics) && {
    const Element* input = child(*abstract_.element, wsdl_namespace, "input");
    const Element* output = child(*abstract_.element, wsdl_namespace, "output");
    if (input == nullptr || (output != nullptr && output < input))
      throw InputError(abstract_.element->location, "its operation is one that the server starts");
    operation_.input = message(*input, Use::sent);
    if (output != nullptr) operation_.output = message(*output, Use::received);
    operation_.fault_shape = fault_shape();
    if (const Element* header = child(*child(*bound_, wsdl_namespace, "input"), soap_namespace, "header")) {
      diagnostics.warning(header->location,
                          fmt::format("the SOAP header '{}' of '{}' is not sent",
                                      abbreviate(attribute(*header, "part")), abbreviate(name_)));
    }
    return std::move(operation_);
  }

 private:
  Message message(const Element& direction, Use use) {
    const Element* bound = child(*bound_, wsdl_namespace, direction.name.local);
    const Element* body = bound != nullptr ? child(*bound, soap_namespace, "body") : nullptr;
    if (body == nullptr)
      throw InputError(bound_->location,
                       fmt::format("its {} is not bound to a SOAP body", direction.name.local));
    if (attribute(*body, "use") == "encoded") {
      throw InputError(body->location, fmt::format("{}/encoded is not supported, only literal messages",
                                                   is_rpc_ ? "rpc" : "document"));
    }

    Message message;
    message.is_rpc = is_rpc_;
    if (is_rpc_) message.wrapper = name_ + (use == Use::sent ? "" : "Response");
    ShapeBuilder builder(definitions_, operation_.prefixes, use);
    ShapeBuilder::Members members;
    const Component declared = definitions_.find("message", abstract_.at(direction), "message");
    for (const Element& part : declared.element->children) {
      const std::string name(attribute(part, "name"));
      if (!part.name.is(wsdl_namespace, "part") || !is_in_body(*bound, *body, name)) continue;
      if (name.empty() || part.find(is_rpc_ ? "type" : "element") == nullptr) {
        throw InputError(part.location, is_rpc_ ? "a part of an rpc/literal message needs a name and a type"
                                                : "a part of a document needs a name and an element");
      }
      members.push_back(is_rpc_ ? std::pair(name, builder.type_of(declared.at(part)))
                                : builder.element_of(declared.at(part)));
      Slot& slot = message.parts.emplace_back();
      slot.name = name;
      if (is_rpc_) slot.path.push_back(message.wrapper);
      slot.path.push_back(ShapeKey(members.back().first).name);
    }
    if (is_rpc_) {
      const std::string_view uri =
          body->find("namespace") != nullptr ? attribute(*body, "namespace") : abstract_.scope->target;
      const Term wrapper = builder.add_type(std::exchange(members, {}));
      members.emplace_back(operation_.prefixes.qualified(uri, message.wrapper), wrapper);
    }
    message.shape = std::move(builder).finish(std::move(members));
    if (!is_rpc_ && message.parts.size() == 1) unwrap(message, use);
    return message;
  }

  /// By convention, a request is wrapped if its element has the operation's name, and its reply with it.
  void unwrap(Message& message, Use use) const {
    const Term& position = message.shape.arg(0).arg(1);
    if (!position.is(Kind::integer)) return;
    const Term& type = message.shape.arg(static_cast<std::size_t>(position.as_integer()));
    const std::string& element = message.parts.front().path.front();
    for (std::size_t i = 0; i < type.arity(); i += 2) {
      const ShapeKey key(type.arg(i).text());
      if (key.name.empty()) continue;
      Slot& slot = message.members.emplace_back();
      slot.name = key.name.substr(key.name.starts_with('@') || key.name.starts_with('#') ? 1 : 0);
      slot.path = {element, key.name};
      slot.required = !key.optional && !key.repeated && !key.nillable;
    }
    if (use == Use::sent ? element == name_ : !operation_.input.wrapper.empty()) message.wrapper = element;
  }

  Term fault_shape() {
    ShapeBuilder builder(definitions_, operation_.prefixes, Use::received);
    ShapeBuilder::Members details;
    for (const Element& fault : abstract_.element->children) {
      if (!fault.name.is(wsdl_namespace, "fault")) continue;
      const Component declared = definitions_.find("message", abstract_.at(fault), "message");
      for (const Element& part : declared.element->children) {
        if (part.find("element") != nullptr) details.push_back(builder.element_of(declared.at(part)));
      }
    }
    const Term text = Term::string("string");
    const Term detail = details.empty() ? Term::string("any") : builder.add_type(std::move(details));
    return std::move(builder).finish({{"faultcode", text}, {"faultstring?", text}, {"detail?", detail}});
  }

  const Definitions& definitions_;
  Component abstract_;
  std::string name_;
  const Element* bound_ = nullptr;
  bool is_rpc_ = false;
  Operation operation_;
};

}  // namespace

Operation read_operation(const Definitions& definitions, Component port_type, const Element& operation,
                         const std::optional<Template>& address, logic::Diagnostics& diagnostics) {
  const auto is_namesake = [&](const Element& other) {
    return other.name.is(wsdl_namespace, "operation") &&
           attribute(other, "name") == attribute(operation, "name");
  };
  if (std::ranges::count_if(port_type.element->children, is_namesake) > 1)
    throw InputError(operation.location, "overloaded operations are not supported");
  const Port port = find_port(definitions, port_type);
  Operation read = OperationReader(definitions, port_type.at(operation), port.binding).read(diagnostics);
  const std::string_view location = port.address != nullptr ? attribute(*port.address, "location") : "";
  if (!address && !is_http_url(location)) {
    throw InputError((port.address != nullptr ? port.address : port.binding.element)->location,
                     "its binding has no http or https address", R"(give one: import "FILE" at "URL";)");
  }
  read.address = address.value_or(escape_template(location));
  return read;
}

logic::Diagnostic not_callable(std::string_view service, logic::Diagnostic cause) {
  cause.severity = logic::Severity::warning;
  cause.message =
      fmt::format("service {} can only be matched and simulated: {}", abbreviate(service), cause.message);
  return cause;
}

}  // namespace goalflow::services::wsdl
