// How one operation of a WSDL document is called as SOAP 1.1.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "logic/term.hpp"
#include "services/service.hpp"
#include "services/wsdl/schema.hpp"

namespace goalflow::services::wsdl {

/// A place for a value in a message.
struct Slot {
  std::string name;
  /// The members that lead to it from the SOAP body.
  std::vector<std::string> path;
  bool required = true;
};

struct Message {
  /// Of the SOAP body.
  logic::Term shape;
  /// The one element of the body, if it only holds the arguments or results. Else empty.
  std::string wrapper;
  std::vector<Slot> parts;
  /// The members of the element of a document's only part.
  std::vector<Slot> members;
  bool is_rpc = false;

  /// The arguments or results: the members if a document is wrapped, else the parts.
  const std::vector<Slot>& slots() const { return wrapper.empty() || is_rpc ? parts : members; }
};

struct Operation {
  Template address;
  std::string action;
  Message input;
  /// Nothing if it is one-way.
  std::optional<Message> output;
  /// Of a `Fault` element, with the details that the operation declares.
  logic::Term fault_shape;
  Prefixes prefixes;
};

/// The `operation` of `port_type` under its first SOAP 1.1 binding, one with a port being preferred.
/// `address` replaces that of the port. Throws InputError at whatever keeps it from being called.
Operation read_operation(const Definitions& definitions, Component port_type, const xml::Element& operation,
                         const std::optional<Template>& address, logic::Diagnostics& diagnostics);

/// The warning that `service` can be matched and simulated only, because of `cause`.
logic::Diagnostic not_callable(std::string_view service, logic::Diagnostic cause);

}  // namespace goalflow::services::wsdl
