// How IRIs are spelt in the language.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "logic/term.hpp"
#include "services/owls/options.hpp"
#include "services/owls/rdf.hpp"

namespace goalflow::services::owls {

/// `text` with its first word in lower case: `book`, `zipCode`, `isbn`, `xmlFile`.
std::string lower_camel(std::string_view text);

/// `text` with `_` for each character that no word holds, and none in front.
std::string as_word(std::string_view text);

/// The variable of the local name: `Book` for `_BOOK`, `ZipCode` for `zipCode`.
logic::Term variable_named(rdf::Node iri);

/// The prefix of each namespace.
class Names {
 public:
  /// Throws InputError, at `where`, if the name has been chosen for another namespace already.
  void declare(const Prefix& prefix, const logic::Location& where = {});

  /// `prefix:Local`. A namespace that has no prefix yet gets its file's stem, with a number if that is taken;
  /// `diagnostics`, if given, is then warned.
  std::string name_of(rdf::Node iri, const logic::Location& where = {},
                      logic::Diagnostics* diagnostics = nullptr);

 private:
  struct Owner {
    std::string space;
    bool is_declared = false;
  };

  std::map<std::string, std::string, std::less<>> prefixes_;
  std::map<std::string, Owner> owners_;
};

}  // namespace goalflow::services::owls
