#include "orchestrator/simulator/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/lookahead/impose.hpp"
#include "services/json.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Kind;
using logic::Term;
using Names = std::vector<std::string>;

constexpr double max_weight = 1e15;

/// A value of the document, which knows its place.
class Value {
 public:
  explicit Value(const services::Document& document) : document_(&document), term_(document.root()) {}

  const Term& term() const { return term_; }
  /// Its key in the object around it.
  const std::string& key() const { return key_; }
  logic::Location location() const { return document_->locate(pointer_); }

  [[noreturn]] void refuse(std::string message, std::string hint = {}) const {
    throw logic::InputError(location(), std::move(message), std::move(hint));
  }
  [[noreturn]] void expected(std::string_view what) const {
    refuse(fmt::format("expected {}, found {}", what, logic::abbreviate(services::to_json(term_), 40)));
  }
  [[noreturn]] void unknown(std::string_view what, const std::string& word, const Names& known) const {
    std::string hint = logic::did_you_mean(word, known);
    if (hint.empty() && !known.empty()) {
      hint = logic::abbreviate(fmt::format("use one of: {}", fmt::join(known, ", ")), 200);
    }
    refuse(fmt::format("unknown {} '{}'", what, logic::abbreviate(word)), hint);
  }

  std::optional<Value> find(const std::string& key) const {
    const Term* member = term_.find(key);
    return member != nullptr ? std::optional(child(key, *member)) : std::nullopt;
  }

  /// `null`, which is what YAML makes of a key with nothing after it, has no members.
  std::vector<Value> members() const {
    if (!term_.is(Kind::object) && !term_.is(Kind::null)) expected("an object");
    std::vector<Value> members;
    for (std::size_t index = 0; index < term_.arity(); index += 2) {
      members.push_back(child(term_.arg(index).text(), term_.arg(index + 1)));
    }
    return members;
  }

  void allow_keys(const Names& known) const {
    for (const Value& member : members()) {
      if (std::ranges::find(known, member.key()) == known.end()) member.unknown("key", member.key(), known);
    }
  }

  std::vector<Value> items() const {
    if (!term_.is(Kind::list)) expected("a list");
    std::vector<Value> items;
    for (const Term& item : term_.args()) items.push_back(child(std::to_string(items.size()), item));
    return items;
  }

  /// Any other value stands for a list of just itself.
  std::vector<Value> one_or_more() const { return term_.is(Kind::list) ? items() : std::vector{*this}; }

  const std::string& text(std::string_view what) const {
    if (!term_.is(Kind::string)) expected(what);
    return term_.text();
  }

 private:
  Value child(const std::string& key, const Term& term) const {
    Value value(*document_);
    value.term_ = term;
    value.key_ = key;
    value.pointer_ = services::child_pointer(pointer_, key);
    return value;
  }

  const services::Document* document_;
  Term term_;
  std::string key_;
  std::string pointer_;
};

logic::Formula read_formula(const Value& value) {
  if (value.term().is(Kind::boolean)) return value.term();
  return logic::parse_ground_formula(value.text("a formula in a string"), value.location());
}

logic::Duration read_duration(const Value& value) {
  constexpr std::string_view what = R"(a duration with its unit, such as "2s" or "500ms")";
  if (value.term() == Term::integer(0)) return {};
  const std::string& text = value.text(what);
  const logic::Token token = logic::next_token(text, 0);
  if (token.kind != logic::TokenKind::duration || token.end != text.size()) value.expected(what);
  try {
    return logic::to_duration(Term::number(token.text));
  } catch (const logic::ValueError& error) {
    value.refuse(error.what());
  }
}

/// The durations under exactly these two keys.
std::pair<logic::Duration, logic::Duration> read_durations(const Value& value, const Names& keys) {
  value.allow_keys(keys);
  const auto first = value.find(keys[0]);
  const auto second = value.find(keys[1]);
  if (!first || !second)
    value.refuse(fmt::format(R"("{}" needs "{}" and "{}")", value.key(), keys[0], keys[1]));
  return {read_duration(*first), read_duration(*second)};
}

Distribution read_distribution(const Value& after) {
  after.allow_keys({"uniform", "exponential", "normal", "lognormal"});
  const std::vector<Value> members = after.members();
  if (members.size() != 1) after.expected(R"(one distribution, such as {"uniform": ["1s", "3s"]})");
  const Value& value = members.front();
  if (value.key() == "uniform") {
    const std::vector<Value> ends = value.one_or_more();
    if (ends.size() != 2) value.expected("a list of two durations");
    const logic::Duration least = read_duration(ends[0]);
    const logic::Duration most = read_duration(ends[1]);
    if (least > most) value.refuse("the shorter duration must come first");
    return Distribution::uniform(least, most);
  }
  if (value.key() == "exponential") {
    const logic::Duration mean = read_duration(value);
    if (mean == logic::Duration()) value.expected("a mean above 0");
    return Distribution::exponential(mean);
  }
  if (value.key() == "normal") {
    const auto [mean, deviation] = read_durations(value, {"mean", "deviation"});
    return deviation == logic::Duration() ? Distribution::uniform(mean, mean)
                                          : Distribution::normal(mean, deviation);
  }
  const auto [median, p99] = read_durations(value, {"median", "p99"});
  if (median == logic::Duration()) value.refuse(R"(the "median" must be above 0)");
  if (p99 < median) value.refuse(R"("p99" cannot be below the "median")");
  return p99 == median ? Distribution::uniform(median, median) : Distribution::lognormal(median, p99);
}

double read_weight(const Value& value) {
  const std::string text = value.term().is_number() ? services::to_json(value.term()) : "";
  double weight = -1;
  std::from_chars(text.data(), text.data() + text.size(), weight);
  if (weight < 0 || weight > max_weight) value.expected("a weight from 0 to 1e15");
  return weight;
}

services::Headers::value_type read_header(const Value& header) {
  const auto in_name = [](unsigned char byte) {
    return std::isalnum(byte) != 0 || std::string_view("!#$%&'*+-.^_`|~").contains(static_cast<char>(byte));
  };
  const auto is_control = [](unsigned char byte) { return std::iscntrl(byte) != 0 && byte != '\t'; };
  if (header.key().empty() || !std::ranges::all_of(header.key(), in_name)) {
    header.refuse(fmt::format("'{}' is not a header name", logic::abbreviate(header.key())));
  }
  const bool is_scalar = header.term().is_number() || header.term().is(Kind::boolean);
  std::string text = is_scalar ? services::to_json(header.term()) : header.text("a string or a number");
  if (std::ranges::any_of(text, is_control)) header.refuse("a header cannot hold a control character");
  return {header.key(), std::move(text)};
}

services::Reply read_http_reply(const Value& value) {
  const auto status = value.find("status");
  if (!status) value.refuse(R"(a reply needs a "status")");
  const Term& code = status->term();
  if (!code.is(Kind::integer) || code.as_integer() < 200 || code.as_integer() > 599) {
    status->expected("an HTTP status from 200 to 599");
  }
  services::Reply reply{.status = static_cast<unsigned>(code.as_integer())};
  if (const auto headers = value.find("headers")) {
    for (const Value& header : headers->members()) reply.headers.push_back(read_header(header));
  }
  const auto body = value.find("body");
  if (!body || body->term().is(Kind::null)) return reply;
  const bool is_text = body->term().is(Kind::string);
  reply.body = is_text ? body->term().text() : services::to_json(body->term());
  const auto is_type = [](const auto& header) { return logic::ascii_lower(header.first) == "content-type"; };
  if (std::ranges::none_of(reply.headers, is_type)) {
    reply.headers.emplace_back("Content-Type", is_text ? "text/plain; charset=utf-8" : "application/json");
  }
  return reply;
}

/// An answer without its delay and weight.
Answer read_bare_answer(const Value& value) {
  Answer answer{.location = value.location()};
  const Term& term = value.term();
  if (term.is(Kind::object)) {
    answer.kind = Answer::Kind::reply;
    answer.reply = read_http_reply(value);
  } else if (!term.is(Kind::string) && !term.is(Kind::boolean)) {
    value.expected(R"(an answer: a formula, "ok", "failure", "timeout" or a reply with a "status")");
  } else if (term.text() == "timeout") {
    answer.kind = Answer::Kind::timeout;
  } else if (term.text() != "ok") {
    answer.kind = Answer::Kind::formula;
    answer.formula = read_formula(value);
  }
  return answer;
}

Answer read_mishap(const Value& value) {
  using services::Outcome;
  namespace reasons = services::reasons;
  const std::string& name = value.text("the name of a fault");
  Answer answer{.location = value.location()};
  if (name == reasons::unreachable) {
    answer.kind = Answer::Kind::reply;
    answer.reply.status = 503;
    answer.mishap = Outcome::without_answer(Outcome::Kind::not_sent, name, "it cannot be reached");
  } else if (name == reasons::broken_connection) {
    answer.kind = Answer::Kind::timeout;
    answer.mishap = Outcome::without_answer(Outcome::Kind::unknown, name, "the connection broke");
  } else {
    value.unknown("fault", name,
                  {std::string(reasons::unreachable), std::string(reasons::broken_connection)});
  }
  return answer;
}

Answer read_answer(const Value& value, bool weighted) {
  if (!value.term().is(Kind::object)) return read_bare_answer(value);
  if (const auto weight = value.find("weight"); weight && !weighted) {
    weight->refuse(R"(a "weight" counts only inside "random")");
  }
  value.allow_keys({"answer", "after", "status", "headers", "body", "network", "callback",
                    weighted ? "weight" : "random"});
  const bool is_reply = value.find("status") || value.find("headers") || value.find("body");
  Answer answer{.location = value.location()};
  if (const auto network = value.find("network")) {
    if (is_reply || value.find("answer"))
      value.refuse(R"(a fault of the "network" comes with no answer or reply)");
    answer = read_mishap(*network);
  } else if (const auto inner = value.find("answer")) {
    if (is_reply) value.refuse(R"(give either an "answer" or a reply with a "status", not both)");
    if (inner->term().is(Kind::object)) inner->allow_keys({"status", "headers", "body"});
    answer = read_bare_answer(*inner);
  } else if (is_reply) {
    answer = read_bare_answer(value);
  }
  if (const auto after = value.find("after")) {
    if (after->term().is(Kind::object)) answer.spread = read_distribution(*after);
    answer.after = answer.spread ? answer.spread->mean() : read_duration(*after);
  }
  if (const auto callback = value.find("callback")) {
    if (!callback->term().is(Kind::boolean)) callback->expected("true or false");
    answer.is_callback = callback->term().is_true();
  }
  if (const auto weight = value.find("weight")) answer.weight = read_weight(*weight);
  return answer;
}

Turn read_turn(const Value& value) {
  const auto random = value.find("random");
  if (!random) return {read_answer(value, false)};
  value.allow_keys({"random"});
  Turn turn;
  for (const Value& item : random->items()) turn.push_back(read_answer(item, true));
  if (std::ranges::all_of(turn, [](const Answer& answer) { return answer.weight == 0; })) {
    random->refuse(R"("random" needs an answer with a weight above 0)");
  }
  return turn;
}

Approval read_approval(const Value& value) {
  Approval approval{.location = value.location()};
  if (value.term().is(Kind::object)) {
    value.allow_keys({"answer", "after"});
    const auto answer = value.find("answer");
    if (!answer) value.refuse(R"(an approval needs an "answer")");
    approval = read_approval(*answer);
    if (const auto after = value.find("after")) approval.after = read_duration(*after);
  } else if (value.term() != Term::string("reject")) {
    const std::int64_t number = value.term().is(Kind::integer) ? value.term().as_integer() : 0;
    if (number < 1 || number > UINT32_MAX) value.expected(R"(the number of a plan, from 1, or "reject")");
    approval.plan = static_cast<std::uint32_t>(number - 1);
  }
  return approval;
}

workflows::Status read_status(const Value& value) {
  const std::string& text = value.text("a status");
  Names known;
  for (const workflows::Status status : workflows::all_statuses) {
    if (workflows::name_of(status) == text) return status;
    known.emplace_back(workflows::name_of(status));
  }
  value.unknown("status", text, known);
}

/// Reads part after part, so that one run reports the errors of all.
class Reader {
 public:
  Reader(const workflows::Declarations& declarations, logic::Diagnostics& diagnostics,
         std::optional<std::filesystem::path> folder)
      : declarations_(declarations), diagnostics_(diagnostics), folder_(std::move(folder)) {}

  Scenario read(const Value& root) {
    attempt([&] { each(root.members(), [&](const Value& part) { read_part(part); }); });
    std::ranges::move(beliefs_, std::back_inserter(scenario_.start.beliefs));
    return std::move(scenario_);
  }

 private:
  void attempt(const std::function<void()>& read) {
    try {
      read();
    } catch (const logic::InputError& error) {
      diagnostics_.add(error.diagnostic());
    }
  }

  void each(const std::vector<Value>& values, const std::function<void(const Value&)>& read) {
    for (const Value& value : values) attempt([&] { read(value); });
  }

  std::vector<Term> read_list(const Value& list, const std::function<Term(const Value&)>& read) {
    std::vector<Term> terms;
    each(list.items(), [&](const Value& item) { terms.push_back(read(item)); });
    return terms;
  }

  void read_part(const Value& part) {
    const std::string& key = part.key();
    if (key == "believe") {
      beliefs_ = read_list(part, [&](const Value& item) { return read_start_belief(item); });
    } else if (key == "constraints") {
      each(part.one_or_more(), [&](const Value& item) { impose(read_constraints(item), scenario_.start); });
    } else if (key == "input") {
      if (!part.members().empty()) scenario_.start.input = part.term();
    } else if (key == "services") {
      scenario_.scripts.resize(declarations_.catalog.services().size());
      each(part.members(), [&](const Value& script) { read_script(script); });
    } else if (key == "events") {
      each(part.items(), [&](const Value& event) { read_event(event); });
    } else if (key == "approve") {
      each(part.one_or_more(),
           [&](const Value& item) { scenario_.approvals.push_back(read_approval(item)); });
    } else if (key == "expect") {
      scenario_.expect.emplace();
      each(part.members(), [&](const Value& member) { read_expected(member, *scenario_.expect); });
    } else if (key != "description") {
      part.unknown(
          "key", key,
          {"believe", "constraints", "input", "services", "events", "approve", "expect", "description"});
    }
  }

  std::optional<compiler::UserConstraints> read_constraints(const Value& value) {
    const std::string& text = value.text("the path of a file, or declarations, in a string");
    if (text.contains(';')) {
      const auto source =
          logic::Source::from_bytes(fmt::format("the constraints at line {}", value.location().line()), text);
      return compiler::load_constraints(source, folder_, declarations_, diagnostics_);
    }
    if (!folder_) value.refuse("a scenario that is given as text cannot name a file");
    if (std::error_code ignored; !std::filesystem::is_regular_file(*folder_ / text, ignored)) {
      value.refuse(fmt::format("there is no file '{}'", logic::abbreviate(text)), "declarations end in ';'");
    }
    return compiler::load_constraints_file(*folder_ / text, declarations_, diagnostics_);
  }

  logic::Formula read_start_belief(const Value& value) const {
    logic::Formula belief = read_formula(value);
    if (!declarations_.theory->allows(belief)) {
      value.refuse(fmt::format("{} contradicts itself or the laws", logic::to_short_text(belief)));
    }
    return belief;
  }

  void read_script(const Value& value) {
    const auto index = declarations_.catalog.find(logic::normalize(value.key()));
    if (!index) {
      Names known;
      for (const services::Service& service : declarations_.catalog.services()) known.push_back(service.name);
      value.unknown("service", value.key(), known);
    }
    const std::vector<Value> turns = value.one_or_more();
    if (turns.empty()) value.refuse("a service needs at least one answer", R"(left out, it answers "ok")");
    each(turns, [&](const Value& turn) { scenario_.scripts[*index].push_back(read_turn(turn)); });
  }

  void read_event(const Value& event) {
    event.allow_keys({"at", "believe", "cancel"});
    const auto at = event.find("at");
    const auto believe = event.find("believe");
    const auto cancel = event.find("cancel");
    if (!believe && !cancel) event.refuse(R"(an event needs "believe" or "cancel")");
    if (believe && cancel) event.refuse(R"(give either "believe" or "cancel", not both)");
    const logic::Duration time = at ? read_duration(*at) : logic::Duration();
    if (cancel) {
      if (!cancel->term().is_true()) cancel->expected("true");
      scenario_.events.emplace_back(time, workflows::Cancel{});
      return;
    }
    for (const Value& belief : believe->one_or_more()) {
      logic::Formula formula = read_formula(belief);
      scenario_.events.emplace_back(time, workflows::Told{{std::move(formula)}});
    }
  }

  /// A call or an action. A service's name may stand as it is declared, even if a formula would quote it.
  Term read_label(const Value& value) const {
    std::string text = value.text("a name with its arguments, in a string");
    const std::string name = text.substr(0, text.find('('));
    if (declarations_.catalog.find(name)) text.replace(0, name.size(), logic::name_to_text(name));
    Term label = logic::parse_ground_formula(text, value.location());
    if (!logic::is_atom(label)) value.expected("a name with its arguments");
    return label;
  }

  void read_expected(const Value& value, Expectation& expect) {
    const std::string& key = value.key();
    if (key == "status") {
      expect.status = read_status(value);
    } else if (key == "calls" || key == "actions") {
      (key == "calls" ? expect.calls : expect.actions) =
          read_list(value, [&](const Value& item) { return read_label(item); });
    } else if (key == "believed" || key == "not_believed") {
      (key == "believed" ? expect.believed : expect.not_believed) = read_list(value, read_formula);
    } else if (key == "output") {
      if (!value.term().is(Kind::object)) value.expected("an object");
      expect.output = value.term();
    } else {
      value.unknown("key", key, {"status", "calls", "actions", "believed", "not_believed", "output"});
    }
  }

  const workflows::Declarations& declarations_;
  logic::Diagnostics& diagnostics_;
  std::optional<std::filesystem::path> folder_;
  Scenario scenario_;
  /// They come after those of the constraints, wherever they are written.
  std::vector<logic::Formula> beliefs_;
};

}  // namespace

std::optional<Scenario> read_scenario(const services::Document& document,
                                      const workflows::Declarations& declarations,
                                      logic::Diagnostics& diagnostics,
                                      const std::optional<std::filesystem::path>& folder) {
  const std::size_t errors_before = diagnostics.errors();
  Scenario scenario = Reader(declarations, diagnostics, folder).read(Value(document));
  if (diagnostics.errors() > errors_before) return std::nullopt;
  return scenario;
}

}  // namespace goalflow::orchestrator
