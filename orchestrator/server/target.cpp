#include "orchestrator/server/target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "logic/text/unicode.hpp"
#include "orchestrator/http/url.hpp"
#include "orchestrator/server/limits.hpp"
#include "orchestrator/server/values.hpp"

namespace goalflow::orchestrator::server {
namespace {

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= text.size(); start += parts.back().size() + 1) {
    parts.push_back(text.substr(start, text.find(separator, start) - start));
  }
  return parts;
}

std::string decoded(std::string_view what, std::string_view written) {
  const auto refusal = [&](std::string_view fault) {
    return Refusal(fmt::format("the {} {} {}", what, in_quotes(written), fault));
  };
  const auto is_hex = [&](std::size_t at) {
    return at < written.size() && std::isxdigit(static_cast<unsigned char>(written[at])) != 0;
  };
  for (std::size_t at = written.find('%'); at != std::string_view::npos; at = written.find('%', at + 1)) {
    if (!is_hex(at + 1) || !is_hex(at + 2)) throw refusal("has a % that begins no escape; write it as %25");
  }
  std::string text = http::percent_decode(written);
  if (text.size() > max_name_bytes) throw refusal(fmt::format("is longer than {} bytes", max_name_bytes));
  if (logic::find_invalid_utf8(text)) throw refusal("is not UTF-8");
  for (std::size_t at = 0; at < text.size();) {
    if (const char32_t character = logic::next_character(text, at);
        character < ' ' || logic::is_control(character)) {
      throw refusal("has a control character");
    }
  }
  return logic::normalize(text);
}

}  // namespace

std::vector<std::string_view> segments_of(std::string_view path) { return split(path.substr(1), '/'); }

Arguments::Arguments(std::string_view target, std::string_view pattern,
                     const std::vector<std::string>& parameters) {
  const std::string_view path = path_of(target);
  const std::vector<std::string_view> given = segments_of(path);
  const std::vector<std::string_view> wanted = segments_of(pattern);
  for (std::size_t index = 0; index < wanted.size(); ++index) {
    if (!is_placeholder(wanted[index])) continue;
    const std::string_view name = wanted[index].substr(1, wanted[index].size() - 2);
    values_.emplace_back(name, decoded(name, given[index]));
  }

  std::string query(target.substr(std::min(path.size() + 1, target.size())));
  std::ranges::replace(query, '+', ' ');
  for (const std::string_view pair : split(query, '&')) {
    if (pair.empty()) continue;
    const std::string_view written = pair.substr(0, pair.find('='));
    const std::string name = decoded("query parameter", written);
    require_known("query parameter", name, parameters);
    if (!text(name).empty()) throw Refusal(fmt::format("the query parameter '{}' is given twice", name));
    if (written == pair) throw Refusal(fmt::format("the query parameter '{}' needs = and a value", name));
    std::string value = decoded(name, pair.substr(written.size() + 1));
    if (!value.empty()) values_.emplace_back(name, std::move(value));
  }
}

std::string Arguments::text(std::string_view name) const {
  const auto found = std::ranges::find_if(values_, [&](const auto& value) { return value.first == name; });
  return found == values_.end() ? "" : found->second;
}

std::optional<std::uint64_t> Arguments::number(std::string_view name, std::uint64_t least,
                                               std::uint64_t most) const {
  const std::string given = text(name);
  if (given.empty()) return std::nullopt;
  return read_number(name, given, least, most);
}

logic::Duration Arguments::wait() const {
  const std::string given = text("wait");
  const auto wait = parse_duration(given.empty() ? "0" : given);
  if (wait && *wait <= max_wait) return *wait;
  throw Refusal(fmt::format("wait must be a duration of at most {}m, such as 500ms, 30s or 5m, not {}",
                            std::chrono::floor<std::chrono::minutes>(max_wait).count(), in_quotes(given)));
}

std::size_t Arguments::page_size() const {
  return number("limit", 1, max_page_size).value_or(default_page_size);
}

}  // namespace goalflow::orchestrator::server
