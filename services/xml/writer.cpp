#include "services/xml/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace goalflow::services::xml {

namespace {

constexpr std::size_t indent_width = 2;
/// Attributes go on a new line when a tag is wider than this, not counting its indentation.
constexpr std::size_t tag_width = 100;

/// `quote` is NUL for text.
std::string escape(std::string_view text, char quote) {
  std::string out;
  for (const char byte : text) {
    if (byte == '&') {
      out += "&amp;";
    } else if (byte == '<') {
      out += "&lt;";
    } else if (byte == '>' && out.ends_with("]]")) {
      out += "&gt;";
    } else if (byte == quote) {
      out += byte == '"' ? "&quot;" : "&apos;";
    } else if (byte == '\t' || byte == '\n' || byte == '\r') {
      out += fmt::format("&#{};", int{byte});
    } else {
      out += byte;
    }
  }
  return out;
}

std::string attribute_text(std::string_view name, std::string_view value) {
  const char quote = std::ranges::count(value, '"') > std::ranges::count(value, '\'') ? '\'' : '"';
  return fmt::format(" {0}={1}{2}{1}", name, quote, escape(value, quote));
}

}  // namespace

void Writer::open(std::string_view name, const Attributes& attributes) {
  if (std::exchange(in_tag_, true)) out_ += ">\n";
  if (std::exchange(separated_, false)) out_ += '\n';
  const std::size_t indent = open_.size() * indent_width;
  out_.append(indent, ' ').append("<").append(name);
  const std::size_t name_width = name.size() + 1;
  std::size_t width = name_width;
  for (const auto& [key, value] : attributes) {
    if (!value) continue;
    const std::string text = attribute_text(key, *value);
    if (width > name_width && width + text.size() > tag_width) {
      out_.append("\n").append(indent + name_width, ' ');
      width = name_width;
    }
    out_ += text;
    width += text.size();
  }
  open_.push_back(name);
}

void Writer::close() {
  const std::string_view name = open_.back();
  open_.pop_back();
  if (std::exchange(in_tag_, false)) {
    out_ += "/>\n";
  } else {
    out_.append(open_.size() * indent_width, ' ').append("</").append(name).append(">\n");
  }
}

void Writer::leaf(std::string_view name, const Attributes& attributes, std::string_view text) {
  open(name, attributes);
  if (text.empty()) {
    close();
    return;
  }
  out_ += fmt::format(">{}</{}>\n", escape(text, '\0'), name);
  in_tag_ = false;
  open_.pop_back();
}

}  // namespace goalflow::services::xml
