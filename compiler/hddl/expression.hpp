// The words and lists that an HDDL file is made of.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "logic/text/diagnostic.hpp"

namespace goalflow::compiler::hddl {

/// Parentheses nest at most this deep.
inline constexpr std::size_t max_nesting = 50;

/// A word, or a list in parentheses. Its source must outlive it.
struct Expression {
  /// The word, or the `(` that opens the list, where it stands in the source.
  std::string_view text;
  std::vector<Expression> items;

  bool is_list() const { return text == "("; }
  bool is_empty_list() const { return is_list() && items.empty(); }
  /// Whether it is the word `keyword`, which is in lower case, in any case.
  bool is(std::string_view keyword) const;
  /// Whether it is a list that begins with `keyword`.
  bool begins(std::string_view keyword) const { return !items.empty() && items.front().is(keyword); }
  /// The items after the first, of which there must be one.
  std::span<const Expression> rest() const { return std::span(items).subspan(1); }
};

/// The outermost expressions of `source`. Throws InputError.
std::vector<Expression> read_expressions(const std::shared_ptr<const logic::Source>& source);

/// `word` with its ASCII letters in lower case.
std::string folded(std::string_view word);

}  // namespace goalflow::compiler::hddl
