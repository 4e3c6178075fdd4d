// Assembling a term from the events of a JSON or YAML parser.
#pragma once

#include <functional>
#include <string>
#include <unordered_set>
#include <utility>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

/// Where a value starts, and where its items or members do, in their order. Those at the end may be missing.
struct Places {
  std::size_t offset = 0;
  std::vector<Places> inner;
};

struct PlacedTerm {
  logic::Term term;
  Places places;
};

/// Each function throws InputError on what the builder refuses.
class TermBuilder {
 public:
  /// A `document` has its places recorded, and may not repeat a key. In `data` the last of them counts.
  enum class Mode : std::uint8_t { data, document };
  using Locator = std::function<logic::Location(std::size_t offset)>;

  TermBuilder(Mode mode, Locator locate) : mode_(mode), locate_(std::move(locate)) {}

  /// Begins a list or an object.
  void open(logic::Kind kind, std::size_t offset);
  /// Ends the innermost list or object, and hands it back to be added.
  PlacedTerm close();
  /// Whether the innermost open value is an object whose next part is a key.
  bool expects_key() const;
  void key(std::string name, std::size_t offset);
  /// Adds an item, the value of the last key, or the root.
  void add(PlacedTerm value);
  /// Gives the innermost object each member of `object` that it lacks when it ends.
  void inherit(logic::Term object) { open_.back().inherited.push_back(std::move(object)); }
  /// Fails unless a value with `height` levels of lists and objects fits here.
  void check_depth(std::size_t height, std::size_t offset) const;

  [[noreturn]] void fail(std::size_t offset, std::string message, std::string hint = {}) const;

  PlacedTerm take_root() { return std::move(root_); }

 private:
  struct Open {
    logic::Kind kind = logic::Kind::list;
    Places places;
    std::vector<std::string> keys;
    std::vector<logic::Term> values;
    std::unordered_set<std::string> seen;
    std::vector<logic::Term> inherited;
  };

  Mode mode_;
  Locator locate_;
  std::vector<Open> open_;
  PlacedTerm root_;
};

/// Feeds all of `text`, which is JSON, to `builder`.
void read_json(std::string_view text, TermBuilder& builder);

/// Feeds all of `text`, which is one YAML document in UTF-8, to `builder`.
void read_yaml(const std::string& text, TermBuilder& builder);

}  // namespace goalflow::services
