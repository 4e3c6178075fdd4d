#include "orchestrator/simulator/mock/route.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "orchestrator/http/url.hpp"
#include "services/template.hpp"

namespace goalflow::orchestrator {
namespace {

/// Marks a placeholder. No URL holds it.
constexpr char hole = '\x01';

/// The decoded parts of `text` between separators, without the empty ones.
std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find(separator), text.size());
    if (end > 0) parts.push_back(http::percent_decode(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return parts;
}

std::string_view path_of(std::string_view url) { return url.substr(0, url.find('?')); }
std::string_view query_of(std::string_view url) {
  return url.substr(std::min(path_of(url).size() + 1, url.size()));
}

/// Whether `text` is `pattern` with any text in its holes.
bool fills(std::string_view pattern, std::string_view text) {
  std::size_t end = pattern.find(hole);
  if (end == std::string_view::npos) return pattern == text;
  if (!text.starts_with(pattern.substr(0, end))) return false;
  text.remove_prefix(end);
  while (true) {
    pattern.remove_prefix(end + 1);
    end = pattern.find(hole);
    if (end == std::string_view::npos) return text.ends_with(pattern);
    const std::size_t found = text.find(pattern.substr(0, end));
    if (found == std::string_view::npos) return false;
    text.remove_prefix(found + end);
  }
}

}  // namespace

Route::Target::Target(std::string_view url)
    : segments(split(path_of(url), '/')), query(split(query_of(url), '&')) {}

Route::Route(std::string name, std::string method, std::string_view url_template)
    : name_(std::move(name)), method_(std::move(method)) {
  std::string url;
  for (const services::TemplatePart& part : services::parse_template(url_template)) {
    url += part.kind == services::TemplatePart::Kind::text ? part.text : std::string(1, hole);
  }
  url.resize(std::min(url.find('#'), url.size()));
  std::string_view path = path_of(url);
  if (const std::size_t scheme = path.find("://"); scheme < path.find('/')) {
    path.remove_prefix(std::min(path.find('/', scheme + 3), path.size()));
  } else {
    path.remove_prefix(std::min(path.find_first_not_of(hole), path.size()));
    if (path.starts_with(':')) path.remove_prefix(std::min(path.find('/'), path.size()));
  }
  segments_ = split(path, '/');
  query_ = split(query_of(url), '&');
  std::erase_if(query_, [](const std::string& parameter) { return parameter.contains(hole); });
}

std::optional<Route::Fit> Route::fit(std::string_view method, const Target& target) const {
  if (method != method_) return std::nullopt;
  const auto& [segments, query] = target;
  if (segments.size() < segments_.size()) return std::nullopt;
  const std::size_t prefix = segments.size() - segments_.size();
  Fit fit{.named = prefix > 0 && segments[prefix - 1] == name_, .segments = segments_.size()};
  for (std::size_t index = 0; index < segments_.size(); ++index) {
    const std::string& pattern = segments_[index];
    if (!fills(pattern, segments[prefix + index])) return std::nullopt;
    fit.fixed_bytes += pattern.size() - std::ranges::count(pattern, hole);
  }
  for (const std::string& parameter : query_) {
    if (std::ranges::find(query, parameter) != query.end()) fit.fixed_bytes += parameter.size();
  }
  return fit;
}

std::string Route::text() const {
  std::string text = fmt::format("{} /{}{}{}", method_, fmt::join(segments_, "/"), query_.empty() ? "" : "?",
                                 fmt::join(query_, "&"));
  std::ranges::replace(text, hole, '*');
  return text;
}

}  // namespace goalflow::orchestrator
