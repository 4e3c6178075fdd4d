#include "orchestrator/engine/redactor.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include "logic/base64.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/engine/escapes.hpp"

namespace goalflow::orchestrator::engine {
namespace {

using logic::Kind;
using logic::Term;

constexpr int escape_layers = 2;

std::string replaced(std::string text, char old_byte, char new_byte) {
  std::ranges::replace(text, old_byte, new_byte);
  return text;
}

/// The base64 digits that `secret` alone decides when `shift` bytes stand before it.
std::string base64_core(std::string_view secret, std::size_t shift) {
  const std::string digits = logic::to_base64(std::string(shift, '\0').append(secret));
  const std::size_t first = (shift * 8 + 5) / 6;
  return digits.substr(first, (shift + secret.size()) * 8 / 6 - first);
}

bool is_word_at(std::string_view text, std::size_t offset) {
  return offset < text.size() && std::isalnum(static_cast<unsigned char>(text[offset])) != 0;
}

bool uses_name(const Term& term, const std::string& name) {
  return (term.is(Kind::compound) && term.text() == name) ||
         std::ranges::any_of(term.args(), [&](const Term& part) { return uses_name(part, name); });
}

std::set<std::string> spellings_of(std::string_view secret) {
  // Servers trim the values of headers.
  const std::size_t first = secret.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  const std::string trimmed(secret.substr(first, secret.find_last_not_of(" \t\r\n") + 1 - first));

  // Forms write a space as a plus, and some servers read every plus as a space, and headers as Latin-1.
  std::set spellings = {trimmed, replaced(trimmed, ' ', '+'), replaced(trimmed, '+', ' ')};
  if (std::ranges::any_of(trimmed, [](unsigned char byte) { return byte >= 0x80; })) {
    if (auto misread = logic::to_utf8(trimmed, "ISO-8859-1")) spellings.insert(std::move(*misread));
  }
  if (trimmed.size() < short_secret_bytes) return spellings;
  for (std::size_t shift = 0; shift < 3; ++shift) {
    const std::string digits = base64_core(trimmed, shift);
    spellings.insert(digits);
    spellings.insert(replaced(replaced(digits, '+', '-'), '/', '_'));
  }
  return spellings;
}

}  // namespace

void Redactor::remember(std::string_view secret) {
  if (!secrets_.insert_or_assign(std::string(secret), ++mentions_).second) return;
  bytes_ += secret.size();
  for (const std::string& spelling : spellings_of(secret)) ++spellings_[spelling];
}

void Redactor::forget(std::string_view secret) {
  const auto found = secrets_.find(secret);
  if (found == secrets_.end()) return;
  for (const std::string& spelling : spellings_of(secret)) {
    if (--spellings_[spelling] == 0) spellings_.erase(spelling);
  }
  bytes_ -= secret.size();
  secrets_.erase(found);
}

void Redactor::forget_oldest() {
  while (secrets_.size() > max_remembered_secrets || bytes_ > max_remembered_bytes) {
    forget(std::ranges::min_element(secrets_, {}, [](const auto& entry) { return entry.second; })->first);
  }
}

std::vector<Redactor::Span> Redactor::occurrences(std::string_view text, int layers) const {
  std::vector<Span> spans;
  for (const auto& [spelling, count] : spellings_) {
    for (std::size_t at = text.find(spelling); at != std::string_view::npos;
         at = text.find(spelling, at + 1)) {
      const std::size_t end = at + spelling.size();
      const bool inside_word = (at > 0 && is_word_at(text, at - 1)) || is_word_at(text, end);
      if (spelling.size() >= short_secret_bytes || !inside_word) spans.push_back({at, end});
    }
  }
  if (layers == 0 || spellings_.empty()) return spans;
  for (const char lead : escape_leads) {
    if (!text.contains(lead)) continue;
    const std::string plain = unescape(text, lead);
    if (plain.size() == text.size()) continue;
    const std::vector<Span> found = occurrences(plain, layers - 1);
    if (found.empty()) continue;
    std::vector<std::size_t> offsets;
    unescape(text, lead, &offsets);
    for (const Span& span : found) spans.push_back({offsets[span.begin], offsets[span.end]});
  }
  return spans;
}

bool Redactor::finds(std::string_view text) const { return !occurrences(text, escape_layers).empty(); }

std::string Redactor::redact(std::string_view text) const {
  std::vector<Span> spans = occurrences(text, escape_layers);
  std::ranges::sort(spans, {}, &Span::begin);
  std::string result;
  std::size_t copied = 0;
  for (const Span& span : spans) {
    if (span.begin >= copied) result.append(text.substr(copied, span.begin - copied)).append(hidden_secret);
    copied = std::max(copied, span.end);
  }
  return result.append(text.substr(copied));
}

Term Redactor::redact(const Term& term, std::span<const Term> vocabulary) const {
  if (spellings_.empty()) return term;
  if (term.is(Kind::string) || term.is_number()) {
    const std::string text = term.is(Kind::integer) ? std::to_string(term.as_integer()) : term.text();
    std::string clean = redact(text);
    return clean == text ? term : Term::string(std::move(clean));
  }
  std::vector<Term> args;
  args.reserve(term.arity());
  for (const Term& arg : term.args()) args.push_back(redact(arg, vocabulary));
  if (term.is(Kind::compound) && finds(term.text()) &&
      std::ranges::none_of(vocabulary, [&](const Term& known) { return uses_name(known, term.text()); })) {
    return Term::compound(redact(term.text()), std::move(args));
  }
  return std::ranges::equal(args, term.args()) ? term : term.with_args(std::move(args));
}

}  // namespace goalflow::orchestrator::engine
