#include "services/ranking/similarity.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "services/ranking/words.hpp"

namespace goalflow::services::ranking {

namespace {

/// The words of so many of the best services stand in for the request's in the second pass.
constexpr std::size_t feedback_services = 10;
/// Each of so many of the best services is drawn towards the scores of its nearest neighbours among them.
constexpr std::size_t smoothed_services = 200;
constexpr std::size_t neighbours = 20;

using Scores = std::vector<double>;

/// The positions of the `count` highest scores. Of equal ones the first wins.
std::vector<std::size_t> best_of(const Scores& scores, std::size_t count) {
  std::vector<std::size_t> order(scores.size());
  std::ranges::generate(order, [next = std::size_t{0}]() mutable { return next++; });
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t index) { return scores[index]; });
  order.resize(std::min(count, order.size()));
  return order;
}

/// Compares types by the ancestors that they share, of which those that few services have count most.
class TypeSimilarity {
 public:
  TypeSimilarity(std::span<const Profile> services, const Taxonomy& taxonomy)
      : taxonomy_(taxonomy), vocabulary_(ancestors_of_each(services)) {}

  /// The mean, over `wanted`, of the likeness to the nearest of `offered`.
  double coverage(const Words& wanted, const Words& offered) {
    double sum = 0;
    for (const std::string& one : wanted) {
      double best = 0;
      for (const std::string& other : offered) best = std::max(best, likeness(one, other));
      sum += best;
    }
    return wanted.empty() ? 0 : sum / static_cast<double>(wanted.size());
  }

 private:
  /// Above a half if one is a kind of the other, and else below.
  double likeness(const std::string& one, const std::string& other) {
    const bool are_in_line = taxonomy_.steps(one, other) || taxonomy_.steps(other, one);
    return ((are_in_line ? 1 : 0) + cosine(weights_of(one), weights_of(other))) / 2;
  }

  const Weights& weights_of(const std::string& type) {
    const auto [entry, is_new] = weights_.try_emplace(type);
    if (is_new) {
      Words ancestors;
      add_ancestors(type, ancestors);
      entry->second = vocabulary_.weigh(ancestors);
    }
    return entry->second;
  }

  void add_ancestors(const std::string& type, Words& names) const {
    for (const auto& [name, steps] : taxonomy_.ancestors(type)) names.push_back(name);
  }

  std::vector<Words> ancestors_of_each(std::span<const Profile> services) const {
    std::vector<Words> documents(services.size());
    for (std::size_t i = 0; i < services.size(); ++i) {
      for (const std::string& type : services[i].inputs) add_ancestors(type, documents[i]);
      for (const std::string& type : services[i].outputs) add_ancestors(type, documents[i]);
    }
    return documents;
  }

  const Taxonomy& taxonomy_;
  Vocabulary vocabulary_;
  std::unordered_map<std::string, Weights> weights_;
};

/// Pseudo-relevance feedback: the words of the best services, by their scores.
Weights feedback(const Scores& scores, std::span<const Weights> texts) {
  Weights sum;
  for (const std::size_t index : best_of(scores, feedback_services)) {
    for (const auto& [word, weight] : texts[index]) sum[word] += scores[index] * weight;
  }
  return normalized(std::move(sum));
}

/// Services that read alike tend to be wanted together, so half of a score comes from the neighbours.
Scores smoothed(const Scores& scores, std::span<const Weights> texts) {
  Scores result = scores;
  for (double& score : result) score /= 2;
  const std::vector<std::size_t> best = best_of(scores, smoothed_services);
  Scores nearness(best.size());
  for (const std::size_t index : best) {
    std::ranges::transform(best, nearness.begin(), [&](std::size_t other) {
      return other == index ? 1 : cosine(texts[index], texts[other]);
    });
    double sum = 0;
    double weights = 0;
    for (const std::size_t near : best_of(nearness, neighbours)) {
      sum += nearness[near] * scores[best[near]];
      weights += nearness[near];
    }
    result[index] += sum / weights / 2;
  }
  return result;
}

}  // namespace

std::vector<double> similarities(const Profile& request, std::span<const Profile> services,
                                 const Taxonomy& taxonomy) {
  std::vector<Words> documents(services.size());
  std::ranges::transform(services, documents.begin(), words_of, &Profile::text);
  const Vocabulary vocabulary(documents);
  std::vector<Weights> texts(services.size());
  std::ranges::transform(documents, texts.begin(),
                         [&](const Words& words) { return vocabulary.weigh(words); });

  TypeSimilarity types(services, taxonomy);
  Scores by_types(services.size());
  std::ranges::transform(services, by_types.begin(), [&](const Profile& service) {
    return std::midpoint(types.coverage(request.inputs, service.inputs),
                         types.coverage(service.inputs, request.inputs)) +
           types.coverage(request.outputs, service.outputs);
  });

  const double facets = 1 + (request.inputs.empty() ? 0 : 1) + (request.outputs.empty() ? 0 : 1);
  const auto scores_for = [&](const Weights& wanted) {
    Scores scores(services.size());
    for (std::size_t i = 0; i < scores.size(); ++i)
      scores[i] = (by_types[i] + cosine(wanted, texts[i])) / facets;
    return scores;
  };
  const Scores first_pass = scores_for(vocabulary.weigh(words_of(request.text)));
  return smoothed(scores_for(feedback(first_pass, texts)), texts);
}

}  // namespace goalflow::services::ranking
