#include "services/owls/names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/owls/description.hpp"

namespace goalflow::services::owls {

namespace {

bool is_upper(char byte) { return byte >= 'A' && byte <= 'Z'; }
bool is_lower(char byte) { return byte >= 'a' && byte <= 'z'; }
bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
char to_upper(char byte) { return is_lower(byte) ? static_cast<char>(byte - 'a' + 'A') : byte; }

/// A namespace is the same with and without the `#` or `/` that ends it.
std::string_view without_separator(std::string_view space) {
  return space.substr(0, space.find_last_not_of("#/:") + 1);
}

/// `midLevelOntology` for `http://example.org/Mid-level-ontology.owl`.
std::string stem_of(std::string_view space) {
  std::string_view file = rdf::local_name(space.substr(0, space.find('?')));
  const std::size_t dot = file.rfind('.');
  if (dot != std::string_view::npos && std::ranges::none_of(file.substr(dot), is_digit))
    file = file.substr(0, dot);
  std::string stem;
  bool starts_word = false;
  for (const char byte : file) {
    const bool is_kept = is_lower(byte) || is_upper(byte) || is_digit(byte) || byte == '_';
    if (is_kept) stem += starts_word ? to_upper(byte) : byte;
    starts_word = !is_kept;
  }
  stem = lower_camel(stem);
  return !stem.empty() && is_lower(stem.front()) ? stem : "ns" + stem;
}

}  // namespace

std::string lower_camel(std::string_view text) {
  std::size_t capitals = std::ranges::find_if_not(text, is_upper) - text.begin();
  if (std::ranges::none_of(text, is_lower)) {
    capitals = text.size();
  } else if (capitals > 1 && is_lower(text[capitals])) {
    --capitals;
  }
  return logic::normalize(logic::ascii_lower(text.substr(0, capitals)).append(text.substr(capitals)));
}

std::string as_word(std::string_view text) {
  std::string word;
  for (std::size_t next = 0; next < text.size();) {
    const char32_t character = logic::next_character(text, next);
    if (logic::continues_word(character) && character != U'_') {
      logic::append_utf8(word, character);
    } else if (!word.empty()) {
      word += '_';
    }
  }
  return logic::normalize(word);
}

logic::Term variable_named(rdf::Node iri) {
  std::string name = as_word(rdf::local_name(iri));
  if (name.empty()) return logic::Term::variable("Value");
  if (std::ranges::none_of(name, is_lower)) name = logic::ascii_lower(name);
  name.front() = to_upper(name.front());
  std::size_t next = 0;
  return logic::Term::variable(logic::starts_variable(logic::next_character(name, next)) ? name : '_' + name);
}

void Names::declare(const Prefix& prefix, const logic::Location& where) {
  const std::string space(without_separator(prefix.iri));
  if (!prefix.name.empty()) {
    Owner& owner = owners_.try_emplace(prefix.name, Owner{space}).first->second;
    if (!owner.is_declared && owner.space != space) {
      throw logic::InputError(where,
                              fmt::format("the prefix '{}' stands for {} already", prefix.name, owner.space),
                              "choose another, or give both namespaces their prefixes in the first import");
    }
    owner.is_declared = true;
  }
  prefixes_[space] = prefix.name;
}

std::string Names::name_of(rdf::Node iri, const logic::Location& where, logic::Diagnostics* diagnostics) {
  const std::string_view local = rdf::local_name(iri);
  const std::string_view written = iri.substr(0, iri.size() - local.size());
  const std::string_view space = without_separator(written);
  auto found = prefixes_.find(space);
  if (found == prefixes_.end()) {
    if (space.empty()) return lower_camel(local);
    if (std::string known = short_name(iri); !known.empty()) return known;
    const std::string stem = stem_of(space);
    std::string prefix = stem;
    for (std::size_t number = 2; owners_.contains(prefix); ++number) prefix = stem + std::to_string(number);
    if (prefix != stem && diagnostics != nullptr) {
      diagnostics->warning(where,
                           fmt::format("the names in {} get the prefix '{}', since '{}' stands for {}", space,
                                       prefix, stem, owners_.at(stem).space),
                           fmt::format(R"(to choose one, add to the import: prefix NAME "{}")", written));
    }
    owners_.emplace(prefix, Owner{std::string(space)});
    found = prefixes_.emplace(space, prefix).first;
  }
  return found->second.empty() ? lower_camel(local) : found->second + ':' + logic::normalize(local);
}

}  // namespace goalflow::services::owls
