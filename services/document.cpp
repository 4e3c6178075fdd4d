#include "services/document.hpp"

#include <charconv>
#include <optional>

#include "logic/text/unicode.hpp"
#include "services/data/builder.hpp"

namespace goalflow::services {
namespace {

using logic::Kind;
using logic::Term;

/// Takes the first `/token` off `pointer`, and gives the token without its escapes.
std::string take_token(std::string_view& pointer) {
  std::string token;
  std::size_t i = 1;
  for (; i < pointer.size() && pointer[i] != '/'; ++i) {
    const std::string_view pair = pointer.substr(i, 2);
    token += pair == "~1" ? '/' : pointer[i];
    if (pair == "~0" || pair == "~1") ++i;
  }
  pointer.remove_prefix(i);
  return token;
}

/// Which item or member of `parent` is named by `token`.
std::optional<std::size_t> position_of(const Term& parent, const std::string& token) {
  if (parent.is(Kind::object)) {
    for (std::size_t i = 0; i < parent.arity(); i += 2) {
      if (parent.arg(i).text() == token) return i / 2;
    }
  } else if (parent.is(Kind::list)) {
    std::size_t index = 0;
    const char* end = token.data() + token.size();
    const auto read = std::from_chars(token.data(), end, index);
    if (read.ec == std::errc{} && read.ptr == end && index < parent.arity()) return index;
  }
  return std::nullopt;
}

struct Found {
  const Term* term = nullptr;
  std::size_t nearest_offset = 0;
};

Found follow(const Term& root, const Places& root_places, std::string_view pointer) {
  Found found{&root, root_places.offset};
  const Places* places = &root_places;
  while (pointer.starts_with('/')) {
    const auto position = position_of(*found.term, take_token(pointer));
    if (!position) return {nullptr, found.nearest_offset};
    found.term = &found.term->arg(found.term->is(Kind::object) ? (2 * *position) + 1 : *position);
    places = places != nullptr && *position < places->inner.size() ? &places->inner[*position] : nullptr;
    if (places != nullptr) found.nearest_offset = places->offset;
  }
  return {pointer.empty() ? found.term : nullptr, found.nearest_offset};
}

}  // namespace

Document::Document(std::shared_ptr<const logic::Source> source) : source_(std::move(source)) {
  TermBuilder builder(TermBuilder::Mode::document,
                      [this](std::size_t offset) { return logic::Location{source_, offset}; });
  if (logic::ascii_lower(source_->name()).ends_with(".json")) {
    read_json(source_->text(), builder);
  } else {
    read_yaml(source_->text(), builder);
  }
  PlacedTerm read = builder.take_root();
  root_ = std::move(read.term);
  places_ = std::make_shared<const Places>(std::move(read.places));
}

logic::Location Document::locate(std::string_view pointer) const {
  return {source_, follow(root_, *places_, pointer).nearest_offset};
}

const Term* Document::find(std::string_view pointer) const { return follow(root_, *places_, pointer).term; }

std::string child_pointer(std::string_view pointer, std::string_view key) {
  std::string child = std::string(pointer) + '/';
  for (const char c : key) {
    if (c == '~' || c == '/') {
      child += c == '~' ? "~0" : "~1";
    } else {
      child += c;
    }
  }
  return child;
}

}  // namespace goalflow::services
