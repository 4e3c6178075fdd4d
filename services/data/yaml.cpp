// YAML 1.2 with its core schema, and merge keys.
#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <optional>
#include <sstream>
#include <unordered_map>

#include "logic/number.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/data/builder.hpp"
#include "services/document.hpp"

namespace goalflow::services {
namespace {

using logic::Kind;
using logic::Term;

constexpr std::string_view core_tag_prefix = "tag:yaml.org,2002:";

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

/// `0x1F` and `0o17`.
std::optional<Term> radix_integer(std::string_view text) {
  if (text.size() < 3 || text.size() > logic::max_number_digits / 2) return std::nullopt;
  if (!text.starts_with("0x") && !text.starts_with("0o")) return std::nullopt;
  const std::string_view digits = text[1] == 'x' ? "0123456789abcdef" : "01234567";
  Term value = Term::integer(0);
  for (const char c : logic::ascii_lower(text.substr(2))) {
    const std::size_t digit = digits.find(c);
    if (digit == std::string_view::npos) return std::nullopt;
    value = logic::calculate(Kind::multiply, value, Term::integer(std::ssize(digits)));
    value = logic::calculate(Kind::add, value, Term::integer(static_cast<std::int64_t>(digit)));
  }
  return value;
}

/// YAML allows spellings that JSON does not: `+1`, `007`, `.5` and `5.`.
std::optional<Term> decimal_number(std::string_view text) {
  std::string json = text.starts_with('-') ? "-" : "";
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::string_view whole = take_digits(text);
  const bool has_point = text.starts_with('.');
  if (has_point) text.remove_prefix(1);
  const std::string_view fraction = take_digits(text);
  if (whole.empty() && fraction.empty()) return std::nullopt;

  const std::size_t significant = whole.find_first_not_of('0');
  json += significant == std::string_view::npos ? "0" : whole.substr(significant);
  if (has_point) json.append(".").append(fraction.empty() ? "0" : fraction);
  json += text;
  if (!logic::canonical_number(json)) return std::nullopt;
  return Term::number(json);
}

Term plain_scalar(const std::string& text) {
  if (text.empty() || text == "~" || text == "null" || text == "Null" || text == "NULL") return {};
  if (text == "true" || text == "True" || text == "TRUE") return Term::boolean(true);
  if (text == "false" || text == "False" || text == "FALSE") return Term::boolean(false);
  if (auto number = radix_integer(text)) return *number;
  return decimal_number(text).value_or(Term::string(text));
}

/// yaml-cpp gives the escapes `\N` and `\_` as Latin-1 bytes.
std::string repaired(std::string_view text) {
  std::string out;
  while (const auto bad = logic::find_invalid_utf8(text)) {
    out += text.substr(0, *bad);
    logic::append_utf8(out, static_cast<unsigned char>(text[*bad]));
    text.remove_prefix(*bad + 1);
  }
  return out.append(text);
}

class YamlEvents final : public YAML::EventHandler {
 public:
  YamlEvents(const std::string& text, TermBuilder& builder) : text_(text), builder_(builder) {}

  std::size_t offset_of(const YAML::Mark& mark) const {
    return std::min(static_cast<std::size_t>(std::max(mark.pos, 0)), text_.size());
  }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // One empty document may follow, as after a closing `---`.
    if (++documents_ > 2) fail_extra_text(mark);
  }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (documents_ == 1) OnScalar(mark, "?", anchor, "null");
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    check_node(mark, tag);
    const std::string text = repaired(value);
    const Value scalar{resolve(mark, tag, text), 0, 1 + text.size()};
    if (anchor != YAML::NullAnchor) anchors_[anchor] = scalar;
    if (!expects_key()) {
      add(scalar, {offset_of(mark)});
    } else if (tag == "?" && text == "<<") {
      open_.back().merging = true;
    } else {
      add_key(text, mark);
    }
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) builder_.fail(offset_of(mark), "this alias stands inside what it refers to");
    const Value& value = found->second;
    aliased_size_ += value.size;
    if (aliased_size_ > max_aliased_size) {
      builder_.fail(offset_of(mark),
                    fmt::format("aliases repeat more than {} values and characters", max_aliased_size));
    }
    builder_.check_depth(value.height, offset_of(mark));
    if (!expects_key()) {
      add(value, {offset_of(mark)});
    } else if (value.height == 0) {
      add_key(logic::to_plain_text(value.term), mark);
    } else {
      fail_complex_key(mark);
    }
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Kind::list, mark, tag, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Kind::object, mark, tag, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  /// A term with the measures that it has when its aliases are written out.
  struct Value {
    Term term;
    std::size_t height = 0;
    std::size_t size = 0;
  };
  struct Open {
    YAML::anchor_t anchor = YAML::NullAnchor;
    std::size_t height = 1;
    std::size_t size = 1;
    bool merging = false;  ///< the last key was `<<`
  };

  bool expects_key() const { return builder_.expects_key() && !open_.back().merging; }

  [[noreturn]] void fail_extra_text(const YAML::Mark& mark) const {
    builder_.fail(offset_of(mark), "text follows the end of the YAML document", "a file holds one document");
  }
  [[noreturn]] void fail_complex_key(const YAML::Mark& mark) const {
    builder_.fail(offset_of(mark), "a key must be text, not a list or a mapping",
                  "close each bracket, and put text that starts with '{' or '[' in quotes");
  }

  void check_node(const YAML::Mark& mark, const std::string& tag) const {
    if (documents_ > 1) fail_extra_text(mark);
    if (tag.empty() || tag == "?" || tag == "!" || tag.starts_with(core_tag_prefix)) return;
    builder_.fail(offset_of(mark), fmt::format("unknown YAML tag '{}'", logic::abbreviate(tag)),
                  "put text that starts with '!' in quotes");
  }

  Term resolve(const YAML::Mark& mark, std::string_view tag, const std::string& text) const {
    if (tag == "?") return plain_scalar(text);
    if (tag.starts_with(core_tag_prefix)) tag.remove_prefix(core_tag_prefix.size());
    if (tag != "int" && tag != "float" && tag != "bool" && tag != "null") return Term::string(text);
    Term value = plain_scalar(text);
    if (tag == "bool" ? value.is(Kind::boolean) : tag == "null" ? value.is(Kind::null) : value.is_number()) {
      return value;
    }
    builder_.fail(offset_of(mark), fmt::format("'{}' is not a !!{}", logic::abbreviate(text), tag));
  }

  void open(Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor) {
    check_node(mark, tag);
    if (expects_key()) fail_complex_key(mark);
    builder_.open(kind, offset_of(mark));
    open_.push_back({anchor});
  }

  void close() {
    const Open done = open_.back();
    open_.pop_back();
    PlacedTerm placed = builder_.close();
    const Value value{placed.term, done.height, done.size};
    if (done.anchor != YAML::NullAnchor) anchors_[done.anchor] = value;
    add(value, std::move(placed.places));
  }

  void add_key(std::string name, const YAML::Mark& mark) {
    open_.back().size += name.size();
    builder_.key(std::move(name), offset_of(mark));
  }

  void add(const Value& value, Places places) {
    if (!open_.empty()) {
      open_.back().height = std::max(open_.back().height, value.height + 1);
      open_.back().size += value.size;
      if (std::exchange(open_.back().merging, false)) {
        merge(value.term, places.offset);
        return;
      }
    }
    builder_.add({value.term, std::move(places)});
  }

  void merge(const Term& value, std::size_t offset) {
    for (const Term& base : value.is(Kind::list) ? value.args() : std::span(&value, 1)) {
      if (!base.is(Kind::object)) builder_.fail(offset, "'<<' takes a mapping or a list of mappings");
      builder_.inherit(base);
    }
  }

  const std::string& text_;
  TermBuilder& builder_;
  std::vector<Open> open_;
  std::unordered_map<YAML::anchor_t, Value> anchors_;
  std::size_t aliased_size_ = 0;
  std::size_t documents_ = 0;
};

/// yaml-cpp scans to the end of a bracket before it reports the start, so the depth limit comes too late.
void check_open_brackets(std::string_view text, const TermBuilder& builder) {
  std::size_t open = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((text[i] == ']' || text[i] == '}') && open > 0) --open;
    if ((text[i] == '[' || text[i] == '{') && ++open > max_open_brackets) {
      builder.fail(i, fmt::format("more than {} brackets are open", max_open_brackets));
    }
  }
}

}  // namespace

void read_yaml(const std::string& text, TermBuilder& builder) {
  check_open_brackets(text, builder);
  // yaml-cpp would take some of these for the end of the input.
  const auto control =
      std::ranges::find_if(text, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; });
  if (control != text.end()) {
    builder.fail(control - text.begin(), "invalid YAML: a control character must be written as an escape");
  }
  // yaml-cpp accepts a quote that is still open after a final line break, so the text must not end in one.
  const std::string content = text.substr(0, text.find_last_not_of(" \t") + 1);
  std::istringstream stream(content.ends_with('\n') ? content + "#" : text);
  YamlEvents events(text, builder);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(events)) {
    }
  } catch (const YAML::Exception& error) {
    builder.fail(events.offset_of(error.mark), "invalid YAML: " + logic::abbreviate(error.msg));
  }
}

}  // namespace goalflow::services
