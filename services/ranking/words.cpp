#include "services/ranking/words.hpp"

#include <cmath>
#include <cstdint>
#include <unordered_set>

#include "logic/text/unicode.hpp"

namespace goalflow::services::ranking {

namespace {

/// An ending is taken off only if so many letters remain.
constexpr std::size_t min_stem_bytes = 3;

enum class Sort : std::uint8_t { gap, digit, lower, upper };

Sort sort_at(std::string_view text, std::size_t& offset) {
  if (offset == text.size()) return Sort::gap;
  const char32_t character = logic::next_character(text, offset);
  if (character == '_' || !logic::continues_word(character)) return Sort::gap;
  if (character >= '0' && character <= '9') return Sort::digit;
  return logic::starts_variable(character) ? Sort::upper : Sort::lower;
}

/// `XMLFile2` is `XML`, `File` and `2`.
bool starts_word(Sort before, Sort here, Sort after) {
  if (before != Sort::upper) return before != here;
  return here == Sort::upper ? after == Sort::lower : here != Sort::lower;
}

std::string stem(std::string word) {
  const auto strip = [&](std::string_view ending) {
    const bool fits = word.ends_with(ending) && word.size() >= min_stem_bytes + ending.size();
    if (fits) word.resize(word.size() - ending.size());
    return fits;
  };
  if (strip("ies")) return word + 'y';
  if (!strip("ing") && !strip("ed") && !word.ends_with("ss")) strip("s");
  strip("e");
  return word;
}

}  // namespace

Words words_of(std::string_view text) {
  Words words;
  Sort before = Sort::gap;
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t start = next;
    const Sort here = sort_at(text, next);
    if (here != Sort::gap) {
      std::size_t ahead = next;
      if (starts_word(before, here, sort_at(text, ahead))) words.emplace_back();
      words.back() += text.substr(start, next - start);
    }
    before = here;
  }
  for (std::string& word : words) word = stem(logic::ascii_lower(word));
  return words;
}

Weights normalized(Weights weights) {
  double squares = 0;
  for (const auto& [word, weight] : weights) squares += weight * weight;
  if (squares == 0) return {};
  for (auto& [word, weight] : weights) weight /= std::sqrt(squares);
  return weights;
}

double cosine(const Weights& one, const Weights& other) {
  double sum = 0;
  auto left = one.begin();
  auto right = other.begin();
  while (left != one.end() && right != other.end()) {
    const int order = left->first.compare(right->first);
    if (order == 0) sum += left->second * right->second;
    if (order <= 0) ++left;
    if (order >= 0) ++right;
  }
  return sum;
}

Vocabulary::Vocabulary(std::span<const Words> documents) : documents_(documents.size()) {
  for (const Words& words : documents) {
    for (const std::string& word : std::unordered_set(words.begin(), words.end())) ++documents_with_[word];
  }
}

Weights Vocabulary::weigh(const Words& words) const {
  Weights weights;
  for (const std::string& word : words) ++weights[word];
  for (auto& [word, weight] : weights) {
    const auto found = documents_with_.find(word);
    const std::size_t having = found == documents_with_.end() ? 1 : found->second;
    weight =
        (1 + std::log(weight)) * std::log(static_cast<double>(documents_ + 1) / static_cast<double>(having));
  }
  return normalized(std::move(weights));
}

}  // namespace goalflow::services::ranking
