#include "logic/text/diagnostic.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <map>

#include "logic/text/unicode.hpp"

namespace goalflow::logic {
namespace {

std::size_t character_start(std::string_view text, std::size_t offset) {
  while (offset > 0 && offset < text.size() && is_continuation(text[offset])) --offset;
  return offset;
}

std::string shown(std::string_view part) {
  std::string text(part);
  std::ranges::replace(text, '\t', ' ');
  return printable(text);
}

std::size_t width_of(std::string_view text) {
  std::size_t width = 0;
  for (std::size_t offset = 0; offset < text.size();) {
    width += utf8proc_charwidth(static_cast<utf8proc_int32_t>(next_character(text, offset)));
  }
  return width;
}

/// The line around `location`, and a caret under it.
std::string excerpt(const Location& location) {
  constexpr std::size_t context_bytes = 100;
  const std::string_view text = location.source->text();
  const std::size_t offset = std::min(location.offset, text.size());
  const std::size_t line_start = location.source->start_of(location.source->line_of(offset));
  const std::size_t line_end = std::min(text.find('\n', offset), text.size());
  if (line_start == line_end) return {};
  const std::size_t begin = character_start(text, offset - std::min(offset - line_start, context_bytes));
  const std::string before = (begin > line_start ? "…" : "") + shown(text.substr(begin, offset - begin));
  const std::string after = shown(abbreviate(text.substr(offset, line_end - offset), context_bytes));
  return fmt::format("  {}{}\n  {}^\n", before, after, std::string(width_of(before), ' '));
}

/// Edits, a swap of neighbours being one, that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  for (std::size_t j = 0; j <= b.size(); ++j) row[j] = j;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::swap(before, above);
    std::swap(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::string render(const Diagnostic& diagnostic, bool colour) {
  constexpr std::size_t max_message_bytes = 600;
  const auto& [severity, location, message, hint] = diagnostic;
  const bool has_text = location.source && !location.source->text().empty();
  std::string text;
  if (location.source) text = printable(location.source->name()) + ":";
  if (has_text) text += fmt::format("{}:{}:", location.line(), location.source->column_of(location.offset));
  if (location.source) text += ' ';
  const std::string_view label = severity == Severity::error ? "error:" : "warning:";
  text += colour ? fmt::format("\x1b[1;{}m{}\x1b[0m", severity == Severity::error ? 31 : 33, label)
                 : std::string(label);
  text += fmt::format(" {}\n", printable(abbreviate(message, max_message_bytes)));
  if (has_text) text += excerpt(location);
  if (!hint.empty()) text += fmt::format("  {}\n", printable(abbreviate(hint, max_message_bytes)));
  return text;
}

InputError::InputError(Location location, std::string message, std::string hint)
    : InputError(Diagnostic{Severity::error, std::move(location), std::move(message), std::move(hint)}) {}

InputError::InputError(Diagnostic diagnostic)
    : std::runtime_error(render(diagnostic)),
      diagnostic_(std::make_shared<const Diagnostic>(std::move(diagnostic))) {}

void Diagnostics::add(Diagnostic diagnostic) {
  const bool is_repeat = std::ranges::any_of(kept_, [&](const Diagnostic& other) {
    return other.location.source == diagnostic.location.source &&
           other.location.offset == diagnostic.location.offset && other.message == diagnostic.message;
  });
  if (is_repeat) return;
  if (++(diagnostic.severity == Severity::error ? errors_ : warnings_) <= max_diagnostics)
    kept_.push_back(std::move(diagnostic));
}

void Diagnostics::error(Location location, std::string message, std::string hint) {
  add({Severity::error, std::move(location), std::move(message), std::move(hint)});
}

void Diagnostics::warning(Location location, std::string message, std::string hint) {
  add({Severity::warning, std::move(location), std::move(message), std::move(hint)});
}

std::vector<Diagnostic> Diagnostics::sorted() const {
  std::map<const Source*, std::size_t> ranks;
  for (const Diagnostic& diagnostic : kept_) ranks.emplace(diagnostic.location.source.get(), ranks.size());
  std::vector<Diagnostic> ordered = kept_;
  std::ranges::stable_sort(ordered, {}, [&](const Diagnostic& diagnostic) {
    return std::pair(ranks.at(diagnostic.location.source.get()), diagnostic.location.offset);
  });
  return ordered;
}

std::string did_you_mean(std::string_view word, std::span<const std::string> known, std::size_t max_edits) {
  constexpr std::size_t max_word_bytes = 100;
  if (word.size() > max_word_bytes) return {};
  const std::string lower = ascii_lower(word);
  const std::string* nearest = nullptr;
  std::size_t bound = std::min(word.size() / 3, max_edits) + 1;
  for (const std::string& candidate : known) {
    const std::size_t gap = std::max(candidate.size(), word.size()) - std::min(candidate.size(), word.size());
    if (gap >= bound || candidate == word) continue;
    if (const std::size_t distance = edit_distance(lower, ascii_lower(candidate)); distance < bound) {
      bound = distance;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? fmt::format("did you mean '{}'?", *nearest) : "";
}

std::string abbreviate(std::string_view text, std::size_t limit) {
  if (text.size() <= limit) return std::string(text);
  return std::string(text.substr(0, character_start(text, limit))) + "…";
}

std::string printable(std::string_view text) {
  std::string safe;
  for (std::size_t offset = 0; offset < text.size();) {
    const std::size_t start = offset;
    const char32_t character = next_character(text, offset);
    if (character == U'\uFFFD' && offset == start + 1) {
      safe += fmt::format("\\x{:02X}", static_cast<unsigned char>(text[start]));
    } else if (character == U'\n') {
      safe += "\\n";
    } else if (is_control(character)) {
      safe += fmt::format("\\u{:04X}", static_cast<unsigned>(character));
    } else {
      safe += text.substr(start, offset - start);
    }
  }
  return safe;
}

}  // namespace goalflow::logic
