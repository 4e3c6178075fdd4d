#include "orchestrator/server/bodies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "logic/text/parser.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/engine/trace.hpp"
#include "orchestrator/server/limits.hpp"
#include "orchestrator/server/values.hpp"
#include "services/document.hpp"
#include "services/json.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::server {
namespace {

using logic::Kind;
using logic::Term;
using Text = std::shared_ptr<const logic::Source>;

/// The name makes a Document read it as JSON.
Text text_of(const http::Request& request) { return logic::Source::from_bytes("body.json", request.body); }

/// The first character that is not white space; a space if there is none.
char first_of(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first == std::string_view::npos ? ' ' : text[first];
}

/// An empty body is an empty object.
Term json_of(const Text& text) {
  return first_of(text->text()) == ' ' ? Term::object({}) : services::Document(text).root();
}

std::string shown(const Term& value) { return logic::abbreviate(services::to_json(value), 40); }

/// An object, in which a member that is `null` counts as left out.
class Members {
 public:
  Members(Term value, std::string_view example) : value_(std::move(value)), example_(example) {
    if (!value_.is(Kind::object)) refuse("the body must be a JSON object");
  }

  void allow_only(const std::vector<std::string>& known) const {
    for (std::size_t key = 0; key < value_.arity(); key += 2) {
      require_known("member", value_.arg(key).text(), known);
    }
  }

  const Term* find(std::string_view name) const {
    const Term* member = value_.find(name);
    return member == nullptr || member->is(Kind::null) ? nullptr : member;
  }

  std::optional<std::string> text(std::string_view name) const {
    const Term* member = find(name);
    if (member == nullptr) return std::nullopt;
    if (!member->is(Kind::string)) refuse(fmt::format("'{}' must be a string, not {}", name, shown(*member)));
    return member->text();
  }

  std::string required_text(std::string_view name) const {
    auto found = text(name);
    if (!found) refuse(fmt::format("the body has no '{}'", name));
    return std::move(*found);
  }

  std::optional<std::uint64_t> number(std::string_view name) const {
    const Term* member = find(name);
    if (member == nullptr) return std::nullopt;
    return read_number(fmt::format("'{}'", name), shown(*member));
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw Refusal(fmt::format("{}; for example {}", cause, example_));
  }

 private:
  Term value_;
  std::string_view example_;
};

/// A formula, or a list of them.
std::vector<logic::Formula> formulas_in(const Term& value) {
  std::vector<logic::Formula> formulas;
  for (const Term& item : value.is(Kind::list) ? value.args() : std::span(&value, 1)) {
    if (!item.is(Kind::string)) {
      throw Refusal(
          fmt::format(R"x(a belief is a formula in a string, such as "paid(7)", not {})x", shown(item)));
    }
    formulas.push_back(logic::parse_ground_formula(item.text()));
  }
  return formulas;
}

Term beliefs_member(const Term& object) {
  static const std::vector<std::string> names = {"believe", "belief", "beliefs", "formula"};
  const Members members(object, R"({"believe": "approved"})");
  members.allow_only(names);
  if (object.arity() != 2) members.refuse("the body must have one member, with a formula or a list of them");
  return object.arg(1);
}

std::string idempotency_key(const http::Headers& headers) {
  const auto key = http::find_header(headers, "Idempotency-Key");
  if (!key) return {};
  if (key->empty() || key->size() > max_name_bytes || logic::find_invalid_utf8(*key)) {
    throw Refusal(fmt::format("an Idempotency-Key is text of 1 to {} bytes", max_name_bytes));
  }
  return std::string(*key);
}

}  // namespace

durable::StartRequest read_start(const http::Request& request) {
  static const std::vector<std::string> names = {"believe", "input", "constraints", "order", "seed"};
  static const std::vector<std::string> orders = {"declared", "random"};
  const Members members(json_of(text_of(request)), R"({"believe": ["hurry"], "input": {"amount": 20}})");
  members.allow_only(names);

  durable::StartRequest read;
  read.idempotency_key = idempotency_key(request.headers);
  read.traceparent = engine::read_traceparent(http::find_header(request.headers, "traceparent").value_or(""));
  if (const Term* beliefs = members.find("believe")) read.start.beliefs = formulas_in(*beliefs);
  if (const Term* input = members.find("input")) {
    if (!input->is(Kind::object)) members.refuse("'input' must be an object, not " + shown(*input));
    read.start.input = *input;
  }
  read.constraints = members.text("constraints").value_or("");
  const std::string order = members.text("order").value_or("declared");
  require_known("order", order, orders);
  const auto seed = members.number("seed");
  if (order == "random") {
    read.start.order = workflows::Order::random;
    read.start.seed = seed ? *seed : std::random_device()();
  }
  return read;
}

std::vector<logic::Formula> read_beliefs(const http::Request& request) {
  const Text text = text_of(request);
  const bool is_json =
      std::string_view("{[\" ").contains(first_of(text->text())) ||
      services::MediaType(http::find_header(request.headers, "Content-Type").value_or("")).is_json();
  if (!is_json) return {logic::parse_ground_formula(text->text())};
  const Term body = json_of(text);
  std::vector<logic::Formula> beliefs = formulas_in(body.is(Kind::object) ? beliefs_member(body) : body);
  if (beliefs.empty()) throw Refusal("the list has no belief");
  return beliefs;
}

logic::Goal read_goal(const http::Request& request) {
  const Members members(json_of(text_of(request)), R"({"goal": "!atWork"})");
  members.allow_only({"goal"});
  const std::string text = members.required_text("goal");
  const bool is_task = !std::string_view("!?").contains(first_of(text));
  return logic::parse(text, is_task ? &logic::Parser::atom : &logic::Parser::goal);
}

durable::Resolution read_resolution(const http::Request& request) {
  using Action = durable::Resolution::Action;
  const Members members(json_of(text_of(request)),
                        R"({"action": "resend"}, {"action": "fail"} or {"answer": "paid"})");
  members.allow_only({"action", "answer", "call"});
  const auto answer = members.text("answer");
  const std::string action =
      answer ? members.text("action").value_or("answer") : members.required_text("action");
  require_known("action", action, std::vector<std::string>{"answer", "resend", "fail"});
  if (answer && action != "answer") members.refuse(fmt::format("the action '{}' takes no answer", action));

  durable::Resolution resolution{.action = Action::answer, .call = members.number("call")};
  if (action != "answer") resolution.action = action == "resend" ? Action::resend : Action::fail;
  if (answer) resolution.answer = logic::parse_ground_formula(*answer);
  return resolution;
}

durable::Approval read_approval(const http::Request& request) {
  const Members members(json_of(text_of(request)), R"({"plan": 1} or {"reject": true})");
  members.allow_only({"plan", "reject", "offer"});
  const Term* reject = members.find("reject");
  if (reject != nullptr && !reject->is(Kind::boolean))
    members.refuse("'reject' must be true or false, not " + shown(*reject));
  const auto plan = members.number("plan");
  if (reject == nullptr || !reject->is_true()) return {members.number("offer"), plan.value_or(1)};
  if (plan) members.refuse("give either 'plan' or 'reject', not both");
  return {members.number("offer"), std::nullopt};
}

services::Outcome read_callback(const http::Request& request) {
  const Members members(json_of(text_of(request)), R"({"answer": "taxi"})");
  return services::Outcome::of(logic::parse_ground_formula(members.required_text("answer")));
}

std::monostate read_nothing(const http::Request& request) {
  Members(json_of(text_of(request)), "{}").allow_only({});
  return {};
}

}  // namespace goalflow::orchestrator::server
