#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <ranges>
#include <set>

#include "compiler/hddl/reader.hpp"

namespace goalflow::compiler::hddl {

using logic::abbreviate;
using logic::Term;

namespace {

/// The workflow's name for the variable `?name`: a capital, and then letters, digits and `_`.
std::string variable_name(std::string_view written) {
  std::string name(written.substr(1));
  std::ranges::replace_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  if (std::isalpha(name.front()) == 0) return "V" + name;
  name.front() = static_cast<char>(std::toupper(name.front()));
  return name;
}

std::string first_spelling(const std::string& keyword) {
  if (keyword == ":tasks") return ":subtasks";
  if (keyword == ":ordered-tasks") return ":ordered-subtasks";
  return keyword == ":order" ? ":ordering" : keyword;
}

}  // namespace

std::pair<std::size_t, bool> Reader::Names::add(std::string_view name) {
  const auto [entry, is_new] = positions.try_emplace(folded(name), spellings.size());
  if (is_new) spellings.emplace_back(name);
  return {entry->second, is_new};
}

std::optional<std::size_t> Reader::Names::find(std::string_view name) const {
  const auto found = positions.find(folded(name));
  return found == positions.end() ? std::nullopt : std::optional(found->second);
}

void Reader::fail(const Expression& where, std::string message, std::string hint) const {
  throw logic::InputError(definition_->place_of(where), std::move(message), std::move(hint));
}

void Reader::expected(std::string_view what, const Expression& found) const {
  fail(found,
       fmt::format("expected {}, not '{}'", what, found.is_empty_list() ? "()" : abbreviate(found.text)));
}

std::string_view Reader::name_in(const Expression& word, std::string_view what) const {
  if (std::string_view("(?:-<=").contains(word.text.front()))
    expected(fmt::format("the name of {}", what), word);
  return word.text;
}

std::string_view Reader::declared_name(const Expression& section) const {
  const Expression& keyword = section.items.front();
  if (section.rest().empty()) fail(keyword, fmt::format("a name must follow '{}'", keyword.text));
  return name_in(section.items[1], "the " + folded(keyword.text.substr(1)));
}

std::size_t Reader::resolve(const Names& names, const Expression& word) const {
  if (const std::optional<std::size_t> position = names.find(word.text)) return *position;
  name_in(word, fmt::format("the {}", names.kind));
  fail(word, fmt::format("there is no {} '{}'", names.kind, abbreviate(word.text)),
       logic::did_you_mean(word.text, names.spellings));
}

Reader::Keywords Reader::read_keywords(std::span<const Expression> items,
                                       std::span<const std::string> known) const {
  Keywords keywords;
  for (; !items.empty(); items = items.subspan(2)) {
    const Expression& word = items.front();
    const auto keyword = std::ranges::find(known, first_spelling(folded(word.text)));
    if (keyword == known.end()) {
      fail(word, fmt::format("expected one of {}, not '{}'", fmt::join(known, ", "), abbreviate(word.text)),
           word.text.starts_with(':') ? logic::did_you_mean(folded(word.text), known) : "");
    }
    if (items.size() < 2 || !items[1].is_list())
      fail(word, fmt::format("a list must follow '{}'", word.text));
    if (!keywords.emplace(*keyword, &items[1]).second)
      fail(word, fmt::format("'{}' is given twice", *keyword));
  }
  return keywords;
}

std::vector<Reader::Typed> Reader::read_typed(std::span<const Expression> items) const {
  std::vector<Typed> typed;
  std::size_t untyped = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (!items[i].is("-")) {
      typed.push_back({&items[i]});
      continue;
    }
    if (++i == items.size()) fail(items.back(), "a type must follow '-'");
    for (; untyped < typed.size(); ++untyped) typed[untyped].type = &items[i];
  }
  return typed;
}

std::span<const Expression> Reader::alternatives(const Expression* type) const {
  if (type == nullptr) return {};
  if (!type->is_list()) return {type, 1};
  if (!type->begins("either") || type->rest().empty()) expected("a type, or (either TYPE…)", *type);
  return type->rest();
}

// A space keeps the predicate of a type apart from all that a domain can declare.
Literal Reader::type_test(const Expression* type, const Term& subject) {
  std::set<std::size_t> types;

  for (const Expression& one : alternatives(type)) types.insert(resolve(types_, one));
  std::string name = types.empty() ? "any type" : "type";
  for (const std::size_t one : types) name += " " + types_.spellings[one];

  if (const auto [entry, is_new] = model_.types.try_emplace(name); is_new) {
    std::vector<bool> is_member(model_.objects.size(),
                                types.empty() || (is_object_universal_ && types.contains(object_type)));
    for (std::vector<std::size_t> open(types.begin(), types.end()); !open.empty();) {
      const std::size_t next = open.back();
      open.pop_back();
      for (const std::size_t member : members_[next]) is_member[member] = true;
      std::ranges::copy_if(subtypes_[next], std::back_inserter(open),
                           [&](std::size_t below) { return types.insert(below).second; });
    }
    for (std::size_t i = 0; i < is_member.size(); ++i) {
      if (is_member[i]) entry->second.push_back(i);
    }
  }
  return Term::compound(std::move(name), {subject});
}

// Effects and the goal are written out inside methods, so a quantified variable has a name of its own in the
// whole model.
void Reader::declare_variables(const Expression& list, bool are_quantified, Condition& into) {
  if (!list.is_list()) expected("a list of variables", list);
  const std::size_t outer = scope_.size();
  for (const auto& [word, type] : read_typed(list.items)) {
    if (!word->text.starts_with('?') || word->text.size() == 1) expected("a variable", *word);
    std::string key = folded(word->text);
    const auto own = std::span(scope_).subspan(outer);
    if (std::ranges::any_of(own, [&](const auto& entry) { return entry.first == key; }))
      fail(*word, fmt::format("the variable '{}' is declared twice", abbreviate(word->text)));
    if (scope_.size() == max_variables)
      fail(*word, fmt::format("more variables are in scope than the limit of {}", max_variables));
    std::string name = variable_name(word->text);
    if (are_quantified) name = fmt::format("_{}_{}", name, ++quantified_);
    while (std::ranges::any_of(own, [&](const auto& entry) { return entry.second.text() == name; }))
      name += '_';
    const Term variable = Term::variable(std::move(name));
    into.variables.push_back(variable);
    into.literals.push_back(type_test(type, variable));
    scope_.emplace_back(std::move(key), variable);
  }
}

Condition Reader::read_parameters(const Keywords& keywords) {
  Condition parameters;
  if (keywords.contains(":parameters")) declare_variables(*keywords.at(":parameters"), false, parameters);
  return parameters;
}

Term Reader::read_argument(const Expression& word) {
  if (word.text.starts_with('?')) {
    const std::string key = folded(word.text);
    for (const auto& [name, variable] : std::views::reverse(scope_)) {
      if (name == key) return variable;
    }
    std::vector<std::string> known;
    std::ranges::copy(std::views::keys(scope_), std::back_inserter(known));
    fail(word, fmt::format("the variable '{}' is not declared", abbreviate(word.text)),
         logic::did_you_mean(key, known));
  }
  if (model_.has_problem || objects_.find(word.text)) return model_.objects[resolve(objects_, word)];
  diagnostics_.warning(definition_->place_of(word),
                       fmt::format("'{}' is no constant, so each problem must declare it",
                                   abbreviate(name_in(word, "an object"))),
                       logic::did_you_mean(word.text, objects_.spellings));
  Term object = Term::compound(std::string(word.text));
  model_.object_positions.emplace(object, objects_.add(word.text).first);
  return model_.objects.emplace_back(std::move(object));
}

Term Reader::read_call(const Expression& list, const std::string& name, std::size_t arity) {
  if (list.rest().size() != arity) {
    fail(list.items.front(), fmt::format("'{}' takes {} argument{}, not {}", abbreviate(name), arity,
                                         arity == 1 ? "" : "s", list.rest().size()));
  }
  std::vector<Term> arguments;
  arguments.reserve(arity);
  for (const Expression& word : list.rest()) arguments.push_back(read_argument(word));
  return Term::compound(name, std::move(arguments));
}

Term Reader::read_atom(const Expression& list) {
  if (list.items.empty()) expected("a predicate with its arguments", list);
  const Expression& first = list.items.front();
  const std::optional<std::size_t> known = predicates_.find(first.text);
  if (!known && (first.is("increase") || first.is("decrease") || first.is("assign") ||
                 (first.is("=") && list.items.size() > 1 && list.items[1].is_list())))
    fail(first, "numeric fluents and action costs are not supported");
  const std::size_t predicate = known ? *known : resolve(predicates_, first);
  return read_call(list, predicates_.spellings[predicate], arities_[predicate]);
}

}  // namespace goalflow::compiler::hddl
