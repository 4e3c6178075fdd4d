#include "orchestrator/http/message.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <algorithm>
#include <iterator>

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
    const std::size_t first = item.find_first_not_of(" \t");
    if (first == std::string_view::npos) continue;
    std::string& added = items.emplace_back(item.substr(first, item.find_last_not_of(" \t") + 1 - first));
    std::ranges::transform(added, added.begin(), lower);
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

std::string base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size()));
  return text;
}

std::string basic_credentials(std::string_view user, std::string_view password) {
  return "Basic " + base64(fmt::format("{}:{}", user, password));
}

}  // namespace goalflow::orchestrator::http
