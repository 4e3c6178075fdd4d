#include "services/openapi/node.hpp"

#include <fmt/core.h>

#include <boost/url/pct_string_view.hpp>

#include "logic/text/print.hpp"

namespace goalflow::services::openapi {
namespace {

using logic::abbreviate;
using logic::Kind;
using logic::Term;

void expect(const Node& node, bool fits, std::string_view what) {
  if (fits || !node) return;
  node.fail(fmt::format("{} must be {}", node.key.empty() ? "this" : "'" + abbreviate(node.key) + "'", what));
}

/// Text with a stray `%` is taken as it is.
std::string percent_decoded(std::string_view text) {
  const auto encoded = boost::urls::make_pct_string_view(text);
  return encoded ? encoded->decode() : std::string(text);
}

Term overlaid(const Node& target, const Node& referrer) {
  if (referrer.value.arity() == 2 || !target.value.is(Kind::object)) return target.value;
  std::vector<std::pair<std::string, Term>> members;
  for (const Node& member : target.members()) members.emplace_back(member.key, member.value);
  for (const Node& member : referrer.members()) {
    if (member.key != "$ref") members.emplace_back(member.key, member.value);
  }
  return Term::object(std::move(members));
}

}  // namespace

Node Node::operator[](std::string_view member) const {
  const Term* found = value.find(member);
  return {file, child_pointer(pointer, member), found != nullptr ? *found : Term(), std::string(member)};
}

std::vector<Node> Node::items() const {
  expect(*this, value.is(Kind::list), "a list");
  std::vector<Node> nodes;
  for (const Term& item : value.args())
    nodes.push_back({file, fmt::format("{}/{}", pointer, nodes.size()), item});
  return nodes;
}

std::vector<Node> Node::members() const {
  expect(*this, value.is(Kind::object), "an object");
  std::vector<Node> nodes;
  for (std::size_t i = 0; i < value.arity(); i += 2) {
    const std::string& name = value.arg(i).text();
    nodes.push_back({file, child_pointer(pointer, name), value.arg(i + 1), name});
  }
  return nodes;
}

std::string Node::text() const {
  expect(*this, !value.is(Kind::list) && !value.is(Kind::object), "text");
  return *this ? logic::to_plain_text(value) : "";
}

bool Node::flag(bool if_missing) const {
  if (!*this) return if_missing;
  const std::string word = logic::to_plain_text(value);
  expect(*this, word == "true" || word == "false", "true or false");
  return word == "true";
}

void Node::fail(std::string message, std::string hint) const {
  throw logic::InputError(location(), std::move(message), std::move(hint));
}

Node References::follow(Node node) {
  const Node start = node["$ref"];
  for (std::size_t followed = 0; node["$ref"]; ++followed) {
    if (followed == max_reference_chain) {
      start.fail(
          fmt::format("this $ref leads in a circle, or through more than {} others", max_reference_chain));
    }
    Node target = target_of(node["$ref"]);
    target.value = overlaid(target, node);
    target.key = node.key;
    node = std::move(target);
  }
  return node;
}

Node References::target_of(const Node& reference) {
  const std::string text = reference.text();
  const std::size_t hash = std::min(text.find('#'), text.size());
  const std::string_view address = std::string_view(text).substr(0, hash);
  if (address.starts_with("//") || address.substr(0, address.find('/')).contains(':')) {
    reference.fail(fmt::format("$ref '{}' is not a local file, and nothing is fetched", abbreviate(text)),
                   "save the file beside this one, and refer to it by its path");
  }
  const File& file = address.empty()
                         ? *reference.file
                         : load(reference.file->path.parent_path() / percent_decoded(address), reference);
  const std::string pointer = percent_decoded(std::string_view(text).substr(std::min(hash + 1, text.size())));
  const Term* value = file.document.find(pointer);
  if (value == nullptr) reference.fail(fmt::format("$ref '{}' leads to nothing", abbreviate(text)));
  return {&file, pointer, *value};
}

const File& References::load(const std::filesystem::path& path, const Node& reference) {
  std::error_code error;
  const std::filesystem::path identity = std::filesystem::canonical(path, error);
  if (error || path.native().contains('\0') || !std::filesystem::is_regular_file(identity, error)) {
    reference.fail(fmt::format("$ref '{}' leads to no file", abbreviate(reference.text())));
  }
  if (const auto known = files_.find(identity); known != files_.end()) return known->second;
  if (files_.size() == max_referenced_files) {
    reference.fail(fmt::format("references lead to more than {} files", max_referenced_files));
  }
  return files_.emplace(identity, File{path, Document(logic::Source::from_file(path))}).first->second;
}

}  // namespace goalflow::services::openapi
