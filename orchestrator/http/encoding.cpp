#include "orchestrator/http/encoding.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <memory>
#include <new>
#include <ranges>

#include "orchestrator/http/parser.hpp"

namespace goalflow::orchestrator::http {
namespace {

constexpr std::size_t max_encodings = 4;
constexpr int gzip_or_zlib = MAX_WBITS + 32;
constexpr int raw_deflate = -MAX_WBITS;

std::unexpected<Failure> undecodable(const char* reason) {
  return std::unexpected(Failure{Failure::Kind::malformed, reason});
}

std::expected<std::string, Failure> inflated(std::string_view bytes, int format, std::size_t limit_bytes) {
  z_stream stream{};
  if (inflateInit2(&stream, format) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ends(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());

  std::string text;
  std::array<char, std::size_t{16} << 10> piece;
  for (;;) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int outcome = inflate(&stream, Z_NO_FLUSH);
    if (outcome != Z_OK && outcome != Z_STREAM_END)
      return undecodable("its compressed body is corrupt or cut short");
    text.append(piece.data(), piece.size() - stream.avail_out);
    if (text.size() > limit_bytes) return std::unexpected(body_too_large(limit_bytes));
    if (outcome == Z_OK) continue;
    const bool another_gzip_member = bytes.substr(bytes.size() - stream.avail_in).starts_with("\x1F\x8B");
    if (!another_gzip_member) return text;
    inflateReset(&stream);
  }
}

}  // namespace

std::expected<void, Failure> decode_body(Response& response, std::size_t limit_bytes) {
  if (response.body.empty()) return {};
  const std::vector<std::string> encodings = header_items(response.headers, "Content-Encoding");
  if (encodings.size() > max_encodings) return undecodable("its body is encoded too many times over");
  for (const std::string& encoding : std::views::reverse(encodings)) {
    if (encoding == "br" || encoding == "zstd" || encoding == "compress") {
      return undecodable("its body is compressed with neither gzip nor deflate");
    }
    // Besides `identity`, servers put such things as `utf-8` here and mean no encoding.
    if (encoding != "gzip" && encoding != "x-gzip" && encoding != "deflate") continue;
    auto text = inflated(response.body, gzip_or_zlib, limit_bytes);
    // Some servers leave out the zlib wrapper that `deflate` calls for.
    if (!text && encoding == "deflate" && text.error().kind == Failure::Kind::malformed) {
      text = inflated(response.body, raw_deflate, limit_bytes);
    }
    if (!text) return std::unexpected(std::move(text.error()));
    response.body = std::move(*text);
  }
  if (response.body.size() > limit_bytes) return std::unexpected(body_too_large(limit_bytes));
  return {};
}

}  // namespace goalflow::orchestrator::http
