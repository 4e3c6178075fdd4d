#include "orchestrator/engine/trace.hpp"

namespace goalflow::orchestrator::engine {
namespace {

/// A field of `version-trace-span-flags`.
struct Field {
  std::size_t begin;
  std::size_t size;

  std::string_view of(std::string_view text) const { return text.substr(begin, size); }
  constexpr std::size_t end() const { return begin + size; }
};
constexpr Field version{0, 2};
constexpr Field trace{3, 32};
constexpr Field span{36, 16};
constexpr Field flags{53, 2};

bool consists_of(std::string_view text, std::string_view characters) {
  return text.find_first_not_of(characters) == std::string_view::npos;
}

/// Versions after 00 may have further fields.
bool is_traceparent(std::string_view text) {
  if (text.size() < flags.end() || version.of(text) == "ff") return false;
  if (version.of(text) == "00" && text.size() > flags.end()) return false;
  for (const Field field : {version, trace, span, flags}) {
    if (!consists_of(field.of(text), "0123456789abcdef")) return false;
    if (field.end() < text.size() && text[field.end()] != '-') return false;
  }
  return !consists_of(trace.of(text), "0") && !consists_of(span.of(text), "0");
}

}  // namespace

std::string read_traceparent(std::string_view header) {
  return is_traceparent(header)
             ? "00" + std::string(header.substr(version.end(), flags.end() - version.end()))
             : "";
}

std::string join_trace(std::string_view parent, std::string own) {
  if (!is_traceparent(parent)) return own;
  for (const Field field : {trace, flags}) own.replace(field.begin, field.size, field.of(parent));
  return own;
}

}  // namespace goalflow::orchestrator::engine
