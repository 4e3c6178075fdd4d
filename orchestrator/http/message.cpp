#include "orchestrator/http/message.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "logic/base64.hpp"
#include "logic/text/unicode.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::http {
namespace {

char lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

std::optional<std::string_view> find_header(const Headers& headers, std::string_view name) {
  for (const Header& header : headers) {
    if (equals_ignoring_case(header.name, name)) return header.value;
  }
  return std::nullopt;
}

std::vector<std::string> header_items(const Headers& headers, std::string_view name) {
  std::vector<std::string> items;
  for (const Header& header : headers) {
    if (!equals_ignoring_case(header.name, name)) continue;
    std::ranges::move(list_items(header.value, ","), std::back_inserter(items));
  }
  return items;
}

std::vector<std::string> list_items(std::string_view list, std::string_view separators) {
  std::vector<std::string> items;
  while (!list.empty()) {
    const std::string_view item = list.substr(0, list.find_first_of(separators));
    list.remove_prefix(std::min(list.size(), item.size() + 1));
    const std::string_view text = services::trimmed(item);
    if (!text.empty()) items.push_back(logic::ascii_lower(text));
  }
  return items;
}

bool equals_ignoring_case(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, {}, lower, lower);
}

bool is_idempotent(std::string_view method) {
  return method == "GET" || method == "HEAD" || method == "PUT" || method == "DELETE" ||
         method == "OPTIONS" || method == "TRACE";
}

std::string basic_credentials(std::string_view user, std::string_view password) {
  return "Basic " + logic::to_base64(fmt::format("{}:{}", user, password));
}

}  // namespace goalflow::orchestrator::http
