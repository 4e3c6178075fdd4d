#include "services/wsdl/soap.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "logic/xml_shape.hpp"
#include "services/data/xml_values.hpp"
#include "services/template.hpp"

namespace goalflow::services::wsdl {
namespace {

using logic::Formula;
using logic::Kind;
using logic::Term;
using Members = std::vector<std::pair<std::string, Term>>;

constexpr const char* envelope_namespace = "http://schemas.xmlsoap.org/soap/envelope/";
constexpr const char* content_type = "text/xml; charset=utf-8";
constexpr const char* envelope_key = "soap:Envelope";
constexpr const char* body_key = "soap:Body";
constexpr const char* fault_name = "soapFault";

Term field(const Term& owner, const std::string& name) {
  return Term::make(Kind::field, {owner, Term::string(name)});
}

Term reply_body() { return field(field(Term::variable("$"), "Envelope"), "Body"); }

/// `object` with `value` at the end of `path`.
Term with_value(const Term& object, std::span<const std::string> path, const Term& value) {
  if (path.empty()) return value;
  Members members;
  for (std::size_t i = 0; object.is(Kind::object) && i < object.arity(); i += 2)
    members.emplace_back(object.arg(i).text(), object.arg(i + 1));
  const Term* old = object.find(path.front());
  members.emplace_back(path.front(), with_value(old != nullptr ? *old : Term(), path.subspan(1), value));
  return Term::object(std::move(members));
}

Term envelope(const Operation& operation, std::span<const Argument> arguments) {
  const Message& input = operation.input;
  Term values = Term::object({});
  if (!input.wrapper.empty()) values = Term::object({{input.wrapper, values}});
  for (const auto& [variable, slot] : arguments) values = with_value(values, slot->path, variable);

  Members members;
  members.emplace_back("@xmlns:soap", Term::string(envelope_namespace));
  members.emplace_back("@xmlns:xsi", Term::string("http://www.w3.org/2001/XMLSchema-instance"));
  const std::vector<std::string>& uris = operation.prefixes.uris();
  for (std::size_t i = 0; i < uris.size(); ++i)
    members.emplace_back(fmt::format("@xmlns:n{}", i + 1), Term::string(uris[i]));
  members.emplace_back(body_key, Term::function("xml.encode", {values, input.shape}));
  return map_strings(Term::object({{envelope_key, Term::object(std::move(members))}}), escape_template);
}

ReplyClause fault_clause(const Service& service, const Operation& operation, unsigned first_status) {
  std::string name = "SoapFault";
  while (std::ranges::count(service.parameters, Term::variable(name), &Parameter::variable) > 0) name += '_';
  const Term fault = Term::variable(name);
  // The code is a qualified name, whose prefix is the server's choice.
  const Term code = Term::function("string.trim", {field(fault, "faultcode")});
  const Term local_code =
      Term::make(Kind::field, {Term::function("string.split", {code, Term::string(":")}), Term::integer(-1)});
  const Term reason =
      Term::compound(fault_name, {local_code, field(fault, "faultstring"), field(fault, "detail")});

  ReplyClause clause{first_status, first_status + 99};
  clause.guard = Term::make(
      Kind::equal,
      {fault, Term::function("xml.decode", {field(reply_body(), "Fault"), operation.fault_shape})});
  clause.parts.emplace_back().formula = Term::compound("failure", {reason});
  return clause;
}

/// The envelope of a request that `bind_soap` made; else a null pointer.
const Term* sent_envelope(const Service& service) {
  const auto* http = std::get_if<Http>(&service.grounding);
  const Term* found = http != nullptr && http->body ? http->body->value.find(envelope_key) : nullptr;
  const Term* body = found != nullptr ? found->find(body_key) : nullptr;
  const bool is_ours = body != nullptr && body->is(Kind::function) && body->text() == "xml.encode";
  return is_ours && body->arg(0).is(Kind::object) ? found : nullptr;
}

Term fault_for(const Formula& failure) {
  const Term reason = failure.arity() > 0 ? failure.arg(0) : Term::string("declined");
  const bool is_fault = reason.is(Kind::compound) && reason.text() == fault_name && reason.arity() == 3;
  const std::string code = is_fault ? logic::to_plain_text(reason.arg(0)) : "Client";
  return Term::object({{"soap:Fault", Term::object({{"faultcode", Term::string("soap:" + code)},
                                                    {"faultstring", is_fault ? reason.arg(1) : reason},
                                                    {"detail", is_fault ? reason.arg(2) : Term()}})}});
}

/// The call of `xml.decode` in a `reply_value`, whose members are added to `path`; else a null pointer.
const Term* decoding_in(const Term& term, std::vector<std::string>& path) {
  if (term.is(Kind::function) && term.text() == "xml.decode") return &term;
  const Term* decoding = term.is(Kind::field) ? decoding_in(term.arg(0), path) : nullptr;
  if (decoding != nullptr) path.push_back(term.arg(1).text());
  return decoding;
}

/// The body from which `clause` takes the values of `answer`; nothing if it does not give all its atoms.
std::optional<Term> body_for(const ReplyClause& clause, const Formula& answer) {
  std::vector<Formula> wanted = logic::conjuncts(answer);
  std::erase_if(wanted, [](const Formula& part) { return part.is_true(); });
  Term values = Term::object({});
  const Term* shape = nullptr;
  for (const AnswerPart& part : clause.parts) {
    std::vector<std::string> path;
    const Formula& given = part.formula;
    const Term* decoding = given.arity() == 1 ? decoding_in(given.arg(0), path) : nullptr;
    if (decoding != nullptr) shape = &decoding->arg(1);
    const auto found = std::ranges::find_if(wanted, [&](const Formula& each) {
      return each == given || (logic::is_atom(each) && logic::same_predicate(each, given));
    });
    if (found == wanted.end()) continue;
    if (decoding != nullptr) values = with_value(values, path, found->arg(0));
    wanted.erase(found);
  }
  if (!wanted.empty() || !values.is_ground()) return std::nullopt;
  if (shape != nullptr) return logic::xml_encode(values, *shape, logic::Missing::stand_in);
  if (!clause.guard.is(Kind::function)) return values;
  return Term::object({{clause.guard.args().back().text(), values}});
}

}  // namespace

Term reply_value(const Message& output, std::span<const std::string> path) {
  Term value = Term::function("xml.decode", {reply_body(), output.shape});
  for (const std::string& name : path) value = field(value, name);
  return value;
}

void bind_soap(Service& service, const Operation& operation, std::span<const Argument> arguments,
               const std::vector<Formula>& answer) {
  Http http;
  http.method = "POST";
  http.url = operation.address;
  http.body = Body{Body::Format::xml, envelope(operation, arguments)};
  service.grounding = std::move(http);
  const auto add_header = [&](const char* name, const std::string& text) {
    Field& header = service.fields.emplace_back();
    header.name = name;
    header.value = Term::string(escape_template(text));
  };
  add_header("Content-Type", content_type);
  add_header("SOAPAction", '"' + operation.action + '"');

  ReplyClause success{200, 299};
  if (operation.output && operation.output->shape.arg(0).arity() > 0) {
    const std::string element = logic::ShapeKey(operation.output->shape.arg(0).arg(0).text()).name;
    success.guard = Term::function("object.has", {reply_body(), Term::string(element)});
  }
  for (const Formula& formula : answer) success.parts.emplace_back().formula = formula;
  if (answer.empty()) success.parts.emplace_back().formula = Term::boolean(true);
  // A fault should come with 500, but some servers send it with 200.
  service.replies.push_back(fault_clause(service, operation, 500));
  service.replies.push_back(fault_clause(service, operation, 200));
  service.replies.push_back(std::move(success));
}

std::optional<std::string> sent_element(const Service& service) {
  const Term* sent = sent_envelope(service);
  if (sent == nullptr) return std::nullopt;
  const Term& shape = sent->find(body_key)->arg(1);
  if (shape.arity() == 0 || shape.arg(0).arity() == 0) return "";
  return logic::ShapeKey(shape.arg(0).arg(0).text()).name;
}

std::optional<std::string> body_element(std::string_view envelope) {
  if (!envelope.contains(envelope_namespace)) return std::nullopt;
  try {
    const xml::Element root = xml::read_document(logic::Source::from_bytes("XML", envelope));
    const xml::Element* body = child(root, envelope_namespace, "Body");
    if (body == nullptr) return std::nullopt;
    return body->children.empty() ? "" : body->children.front().name.local;
  } catch (const logic::InputError&) {
    return std::nullopt;
  }
}

std::optional<Reply> soap_reply_for(const Service& service, const Formula& answer) {
  const Term* sent = sent_envelope(service);
  if (sent == nullptr || service.replies.empty()) return std::nullopt;
  try {
    const std::optional<Term> body =
        is_failure(answer) ? fault_for(answer) : body_for(service.replies.back(), answer);
    if (!body) return std::nullopt;
    const std::vector<std::string> path{body_key};
    Reply reply;
    reply.status = is_failure(answer) ? 500 : 200;
    reply.headers.emplace_back("Content-Type", content_type);
    reply.body = to_xml(Term::object({{envelope_key, with_value(*sent, path, *body)}}));
    return reply;
  } catch (const logic::ValueError&) {
    return std::nullopt;
  }
}

}  // namespace goalflow::services::wsdl
