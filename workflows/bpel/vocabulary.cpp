#include "workflows/bpel/vocabulary.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace goalflow::workflows::bpel {

namespace {

struct Row {
  std::string_view key;
  /// `name` is required, `name?` optional and `-name` not supported.
  std::string_view attributes;
  /// Slots in order, each with `?`, `*` or `+` as in a DTD. A name in capitals is a group, or TEXT.
  std::string_view children;
};

constexpr auto standard_activities = std::to_array<Row>({
    {"assign", "-validate", "copy+"},
    {"empty", "", ""},
    {"exit", "", ""},
    {"flow", "", "ACTIVITY+"},
    {"if", "", "condition ACTIVITY elseif* else?"},
    {"repeatUntil", "", "ACTIVITY condition"},
    {"rethrow", "", ""},
    {"scope", "-isolated -exitOnStandardFault", "variables? faultHandlers? compensationHandler? ACTIVITY"},
    {"sequence", "", "ACTIVITY+"},
    {"throw", "faultName gf:arguments? -faultVariable", ""},
    {"wait", "", "for"},
    {"while", "", "condition ACTIVITY"},
});

constexpr auto extension_activities = std::to_array<Row>({
    {"gf:achieve", "success failure?", "ACTIVITY"},
    {"gf:await", "condition within?", ""},
    {"gf:believe", "formula", ""},
    {"gf:call", "procedure arguments? result?", ""},
    {"gf:check", "condition", ""},
    {"gf:choose", "subject? retry?", "gf:option* gf:otherwise?"},
    {"gf:do", "action", ""},
    {"gf:drop", "goal", ""},
    {"gf:forEach", "condition parallel?", "ACTIVITY"},
    {"gf:forget", "literal", ""},
    {"gf:invoke", "service? arguments? input? goal? orGoal? result? transient? repair?", ""},
    {"gf:lookahead", "approve?", "ACTIVITY"},
    {"gf:prepare", "", "ACTIVITY"},
    {"gf:raise", "fault", ""},
    {"gf:reason", "goal result", ""},
    {"gf:repeat", "", "ACTIVITY"},
    {"gf:return", "value? reason?", ""},
    {"gf:transaction", "", "ACTIVITY"},
});

constexpr std::string_view activity_attributes = "name? suppressJoinFailure? gf:line?";

constexpr auto declarations = std::to_array<Row>({
    {"gf:action", "head condition? gf:line?", "gf:believe|gf:forget*"},
    {"gf:belief", "formula", ""},
    {"gf:derivation", "head condition?", ""},
    {"gf:desirable", "call condition", ""},
    {"gf:goal", "goal", ""},
    {"gf:input", "name", ""},
    {"gf:law", "formula", ""},
    {"gf:never", "condition", ""},
    {"gf:output", "condition", ""},
    {"gf:prefer", "by", ""},
    {"gf:procedure", "name parameters?", "ACTIVITY"},
    {"gf:service",
     "name takes? requires? needs? achieves? tells? at? timeout? retry? idempotent? unknownIsFailure? cost? "
     "fresh?",
     "gf:parameter* gf:http? gf:query|gf:header|gf:cookie* gf:basicAuth|gf:bearerAuth|gf:keyAuth|gf:oauth2? "
     "gf:breaker? gf:on*"},
    {"gf:undo", "service repair?", "compensationHandler?"},
    {"gf:unique", "atom", ""},
    {"gf:world", "", "gf:caused|gf:causes|gf:nonexecutable|gf:inertial*"},
});

constexpr auto other_elements = std::to_array<Row>({
    {"process",
     "name targetNamespace expressionLanguage? queryLanguage? suppressJoinFailure? -exitOnStandardFault",
     "DECLARATION* extensions? variables? faultHandlers? ACTIVITY"},
    {"extensions", "", "extension+"},
    {"extension", "namespace mustUnderstand", ""},
    {"extensionActivity", "", "EXTENSION"},
    {"variables", "", "variable+"},
    {"variable", "name type? -messageType -element", "from?"},
    {"faultHandlers", "", "catch* catchAll?"},
    {"catch", "faultName gf:arguments? -faultVariable -faultMessageType -faultElement", "ACTIVITY"},
    {"catchAll", "gf:variable?", "ACTIVITY"},
    {"compensationHandler", "", "ACTIVITY"},
    {"copy", "-keepSrcElementName -ignoreMissingFromData", "from to"},
    {"from", "variable? expressionLanguage? -part -property -partnerLink -endpointReference",
     "TEXT literal?"},
    {"to", "variable -expressionLanguage -part -property -partnerLink", ""},
    {"literal", "", "TEXT"},
    {"condition", "expressionLanguage?", "TEXT"},
    {"for", "expressionLanguage?", "TEXT"},
    {"elseif", "", "condition ACTIVITY"},
    {"else", "", "ACTIVITY"},
    {"gf:option", "name? pattern? condition? gf:line?", "ACTIVITY"},
    {"gf:otherwise", "", "ACTIVITY"},
    {"gf:parameter", "variable name? optional?", ""},
    {"gf:http", "method url json? form? multipart? text? xml?", ""},
    {"gf:query", "name value separator?", ""},
    {"gf:header", "name value separator?", ""},
    {"gf:cookie", "name value separator?", ""},
    {"gf:basicAuth", "user password", ""},
    {"gf:bearerAuth", "token", ""},
    {"gf:keyAuth", "in name key", ""},
    {"gf:oauth2", "tokenUrl clientId clientSecret scope?", ""},
    {"gf:breaker", "failures for", ""},
    {"gf:on", "status condition?", "gf:answer*"},
    {"gf:answer", "formula each?", ""},
    {"gf:caused", "formula if? after? for? gf:line?", ""},
    {"gf:causes", "call formula if? for? gf:line?", ""},
    {"gf:nonexecutable", "call if? for? gf:line?", ""},
    {"gf:inertial", "formula for? gf:line?", ""},
});

constexpr std::string_view unsupported_elements =
    "compensate compensateScope correlationSets eventHandlers extensionAssignOperation "
    "forEach import invoke links messageExchanges partnerLinks pick query receive reply sources targets "
    "terminationHandler until validate";

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> words;
  while (!text.empty()) {
    const std::string& word = words.emplace_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
  }
  return words;
}

std::vector<std::string> keys_of(const auto& rows) {
  std::vector<std::string> keys;
  keys.reserve(rows.size());
  for (const Row& row : rows) keys.emplace_back(row.key);
  return keys;
}

Slot make_slot(std::string word) {
  const char mark = word.back();
  Slot slot{.required = mark != '?' && mark != '*', .repeats = mark == '*' || mark == '+'};
  if (!slot.required || slot.repeats) word.pop_back();
  slot.description = '<' + word + '>';
  if (word == "ACTIVITY") {
    slot.names = keys_of(standard_activities);
    slot.names.emplace_back("extensionActivity");
    slot.description = "an activity";
  } else if (word == "EXTENSION") {
    slot.names = keys_of(extension_activities);
    slot.description = "one of Goalflow's activities";
  } else {
    slot.names = word == "DECLARATION" ? keys_of(declarations) : split(word, '|');
  }
  return slot;
}

void add_attributes(std::string_view words, Shape& shape) {
  for (std::string& word : split(words, ' ')) {
    if (word.starts_with('-')) {
      shape.unsupported_attributes.push_back(word.substr(1));
      continue;
    }
    if (word.ends_with('?')) {
      word.pop_back();
    } else {
      shape.required_attributes.push_back(word);
    }
    shape.attributes.push_back(std::move(word));
  }
}

std::map<std::string_view, Shape> make_shapes() {
  std::map<std::string_view, Shape> shapes;
  const auto add = [&](const auto& rows, std::string_view common_attributes) {
    for (const Row& row : rows) {
      Shape& shape = shapes[row.key];
      add_attributes(row.attributes, shape);
      add_attributes(common_attributes, shape);
      for (const std::string& word : split(row.children, ' ')) {
        if (word == "TEXT") {
          shape.holds_text = true;
        } else {
          shape.slots.push_back(make_slot(word));
        }
      }
    }
  };
  add(standard_activities, activity_attributes);
  add(extension_activities, activity_attributes);
  add(declarations, "");
  add(other_elements, "");
  return shapes;
}

}  // namespace

const Shape* find_shape(std::string_view key) {
  static const std::map<std::string_view, Shape> shapes = make_shapes();
  const auto found = shapes.find(key);
  return found == shapes.end() ? nullptr : &found->second;
}

bool is_unsupported_element(std::string_view key) {
  static const std::vector<std::string> keys = split(unsupported_elements, ' ');
  return std::ranges::find(keys, key) != keys.end();
}

}  // namespace goalflow::workflows::bpel
