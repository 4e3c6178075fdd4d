// Texts as weighted words.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace goalflow::services::ranking {

using Words = std::vector<std::string>;

/// The words and numbers of `text`, split also inside `camelCase`, in lower case and without the commonest
/// English endings.
Words words_of(std::string_view text);

/// The weight of each word.
using Weights = std::map<std::string, double>;

/// `weights` scaled to length 1.
Weights normalized(Weights weights);

/// From 0 to 1, for two of length 1.
double cosine(const Weights& one, const Weights& other);

/// TF-IDF over a collection of documents.
class Vocabulary {
 public:
  explicit Vocabulary(std::span<const Words> documents);

  /// Of length 1. A word weighs more the more often it is in `words`, and the fewer documents have it.
  Weights weigh(const Words& words) const;

 private:
  std::size_t documents_ = 0;
  std::unordered_map<std::string, std::size_t> documents_with_;
};

}  // namespace goalflow::services::ranking
