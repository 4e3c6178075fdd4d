#include "compiler/hddl/expression.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace goalflow::compiler::hddl {
namespace {

char lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }
bool is_control(char letter) { return static_cast<unsigned char>(letter) < ' ' || letter == '\x7f'; }

bool ends_word(char letter) {
  return letter == ' ' || letter == '(' || letter == ')' || letter == ';' || letter == '?' ||
         is_control(letter);
}

}  // namespace

bool Expression::is(std::string_view keyword) const { return std::ranges::equal(text, keyword, {}, lower); }

std::string folded(std::string_view word) {
  std::string result(word);
  std::ranges::transform(result, result.begin(), lower);
  return result;
}

std::vector<Expression> read_expressions(const std::shared_ptr<const logic::Source>& source) {
  const std::string_view text = source->text();
  // The items of all open lists, each list's after its `(`.
  std::vector<Expression> items;
  std::vector<std::size_t> open;
  for (std::size_t at = 0; at < text.size();) {
    const char first = text[at];
    std::size_t end = at + 1;
    if (first == ';') {
      end = text.find('\n', at);
    } else if (first == '(') {
      if (open.size() == max_nesting) {
        throw logic::InputError({source, at},
                                fmt::format("parentheses nest deeper than the limit of {}", max_nesting));
      }
      open.push_back(items.size());
      items.push_back({text.substr(at, 1), {}});
    } else if (first == ')') {
      if (open.empty()) throw logic::InputError({source, at}, "this ')' closes nothing");
      const auto list = items.begin() + static_cast<std::ptrdiff_t>(open.back());
      list->items.assign(std::make_move_iterator(list + 1), std::make_move_iterator(items.end()));
      items.erase(list + 1, items.end());
      open.pop_back();
    } else if (!is_space(first)) {
      if (is_control(first)) throw logic::InputError({source, at}, "a control character cannot stand here");
      const bool is_sign = first == '-' || first == '<' || first == '=';
      while (!is_sign && end < text.size() && !ends_word(text[end])) ++end;
      items.push_back({text.substr(at, end - at), {}});
    }
    at = end;
  }
  if (!open.empty()) {
    const auto at = static_cast<std::size_t>(items[open.back()].text.data() - text.data());
    throw logic::InputError({source, at}, "this '(' is never closed");
  }
  return items;
}

}  // namespace goalflow::compiler::hddl
