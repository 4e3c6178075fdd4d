#include "logic/text/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "logic/text/diagnostic.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::logic {
namespace {

using namespace std::string_view_literals;

/// The encoding that a byte-order mark shows, or that the zero bytes of a first ASCII character do.
std::string_view wide_encoding(std::string_view bytes) {
  const auto zeros_at = [&](std::string_view shape) {
    return std::ranges::equal(bytes.substr(0, shape.size()), shape,
                              [](char byte, char want) { return (byte == 0) == (want == '0'); });
  };
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || zeros_at("x000")) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv) || zeros_at("000x")) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || zeros_at("x0")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || zeros_at("0x")) return "UTF-16BE";
  return {};
}

/// The encoding that an XML declaration names, unless it is one of Unicode's, which the bytes show better.
std::string_view declared_encoding(std::string_view bytes) {
  if (!bytes.starts_with("<?xml")) return {};
  const std::string_view declaration = bytes.substr(0, bytes.find("?>"));
  const std::size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (open == std::string_view::npos) return {};
  const std::string_view name =
      declaration.substr(open + 1, declaration.find(declaration[open], open + 1) - open - 1);
  return ascii_lower(name).starts_with("utf") ? std::string_view() : name;
}

std::string with_plain_line_ends(std::string_view text) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  while (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  // DOS editors end a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.remove_suffix(1);
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t end = text.find('\r'); end != std::string_view::npos; end = text.find('\r')) {
    plain.append(text.substr(0, end)).push_back('\n');
    text.remove_prefix(end + 1);
    // A second conversion to CRLF leaves CR CR LF.
    if (text.starts_with("\r\n")) text.remove_prefix(1);
    if (text.starts_with('\n')) text.remove_prefix(1);
  }
  return plain.append(text);
}

[[noreturn]] void refuse(std::string name, std::string message, std::string hint = {}) {
  throw InputError({std::make_shared<Source>(std::move(name), "")}, std::move(message), std::move(hint));
}

}  // namespace

std::shared_ptr<const Source> Source::from_bytes(std::string name, std::string_view bytes) {
  std::string_view encoding = wide_encoding(bytes);
  if (encoding.empty()) encoding = declared_encoding(bytes);
  if (!encoding.empty()) {
    const std::optional<std::string> decoded = to_utf8(bytes, encoding);
    if (!decoded) {
      refuse(std::move(name), fmt::format("the file cannot be read as {}", abbreviate(encoding)),
             "save it as UTF-8");
    }
    return std::make_shared<Source>(std::move(name), with_plain_line_ends(*decoded));
  }
  std::string text = with_plain_line_ends(bytes);
  if (const std::optional<std::size_t> offset = find_invalid_utf8(text)) {
    const auto byte = static_cast<unsigned char>(text[*offset]);
    text.resize(*offset);
    append_utf8(text, U'\uFFFD');
    throw InputError({std::make_shared<Source>(std::move(name), std::move(text)), *offset},
                     fmt::format("the byte 0x{:02X} is not valid UTF-8", byte), "save the file as UTF-8");
  }
  return std::make_shared<Source>(std::move(name), std::move(text));
}

std::shared_ptr<const Source> Source::from_file(const std::filesystem::path& path) {
  const auto refuse_unreadable = [&] {
    refuse(path, fmt::format("cannot read the file: {}", std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) refuse_unreadable();
  std::string bytes;
  std::array<char, 65'536> buffer;
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (bytes.size() > max_file_bytes) {
      refuse(path, fmt::format("the file is larger than the limit of {} MiB", max_file_bytes >> 20U));
    }
  }
  if (std::ferror(file.get()) != 0) refuse_unreadable();
  return from_bytes(path, bytes);
}

Source::Source(std::string name, std::string text)
    : name_(std::move(name)), text_(std::move(text)), line_starts_{0} {
  for (std::size_t end = text_.find('\n'); end != std::string::npos; end = text_.find('\n', end + 1)) {
    line_starts_.push_back(end + 1);
  }
}

std::size_t Source::line_of(std::size_t offset) const {
  return std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin();
}

std::size_t Source::column_of(std::size_t offset) const {
  const std::size_t start = start_of(line_of(offset));
  return 1 + std::ranges::count_if(std::string_view(text_).substr(start, offset - start),
                                   [](char byte) { return !is_continuation(byte); });
}

std::size_t Source::start_of(std::size_t line) const {
  return line >= 1 && line <= line_starts_.size() ? line_starts_[line - 1] : text_.size();
}

}  // namespace goalflow::logic
