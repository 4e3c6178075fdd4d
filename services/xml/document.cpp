#include "services/xml/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <pugixml.hpp>
#include <set>

#include "logic/text/unicode.hpp"
#include "services/xml/entities.hpp"

namespace goalflow::services::xml {

namespace {

constexpr std::size_t npos = std::string_view::npos;

/// pugixml only cuts the text up, so each of its strings is a stretch of the source, at a known offset.
constexpr unsigned parse_options = pugi::parse_cdata | pugi::parse_comments | pugi::parse_pi |
                                   pugi::parse_doctype | pugi::parse_ws_pcdata | pugi::parse_fragment;

std::string tag(std::string_view name) { return fmt::format("<{}>", logic::abbreviate(name)); }

std::string_view describe(pugi::xml_parse_status status) {
  switch (status) {
    case pugi::status_bad_pi: return "malformed XML declaration or processing instruction";
    case pugi::status_bad_comment: return "malformed comment";
    case pugi::status_bad_cdata: return "malformed CDATA section";
    case pugi::status_bad_doctype: return "malformed DOCTYPE";
    case pugi::status_bad_start_element: return "malformed start tag";
    case pugi::status_bad_attribute: return "malformed attribute";
    case pugi::status_bad_end_element: return "malformed end tag";
    default: return "malformed XML";
  }
}

class Reader {
 public:
  explicit Reader(const std::shared_ptr<const logic::Source>& source)
      : source_(source), text_(source->text()), buffer_(text_), entities_(source) {}

  Element read() {
    check_characters();
    // The terminator is passed too, since pugixml overwrites the last byte.
    const auto result =
        document_.load_buffer_inplace(buffer_.data(), buffer_.size() + 1, parse_options, pugi::encoding_utf8);
    const std::size_t stop = std::min(static_cast<std::size_t>(result.offset), text_.size());
    if (result.status == pugi::status_end_element_mismatch) fail_mismatch(stop);
    if (result.status == pugi::status_unrecognized_tag) fail(stop, "'<' starts no tag", "write &lt;");
    if (!result) fail(stop, std::string(describe(result.status)));

    auto built_in = std::make_shared<Namespaces>();
    built_in->uris = {{"xml", std::string(xml_namespace)}, {"", ""}};
    std::optional<Element> root;
    for (const pugi::xml_node node : document_.children()) {
      if (node.type() == pugi::node_element) {
        if (root) fail(start_of(node), fmt::format("{} is a second root element", tag(node.name())));
        read_element(node, built_in, 1, root.emplace());
      } else if (node.type() == pugi::node_doctype) {
        if (root) fail(offset_of(node.value()), "the DOCTYPE must come before the root element");
        entities_.declare(original(node.value()));
      } else if (is_text(node) && !trim(node.value()).empty()) {
        fail(offset_of(trim(node.value())), "text stands outside the root element");
      }
    }
    if (!root) fail(text_.size(), "the XML has no root element");
    return std::move(*root);
  }

 private:
  static bool is_text(pugi::xml_node node) {
    return node.type() == pugi::node_pcdata || node.type() == pugi::node_cdata;
  }

  void check_characters() const {
    for (std::size_t next = 0; next < text_.size();) {
      if (text_[next] >= ' ' && text_[next] <= '~') {
        ++next;
        continue;
      }
      const std::size_t offset = next;
      const char32_t character = logic::next_character(text_, next);
      if (!is_xml_character(character)) {
        fail(offset, fmt::format("XML cannot hold the character U+{:04X}", std::uint32_t{character}));
      }
    }
  }

  void read_element(pugi::xml_node node, const std::shared_ptr<const Namespaces>& outer, std::size_t depth,
                    Element& element) {
    read_tag(node, outer, depth, element);
    std::size_t children = 0;
    for (const pugi::xml_node child : node.children()) children += child.type() == pugi::node_element ? 1 : 0;
    element.children.reserve(std::min(children, max_elements));
    for (const pugi::xml_node child : node.children()) {
      if (child.type() == pugi::node_element) {
        read_element(child, element.namespaces, depth + 1, element.children.emplace_back());
      } else if (is_text(child)) {
        read_text(child, element);
      }
    }
  }

  void read_tag(pugi::xml_node node, const std::shared_ptr<const Namespaces>& outer, std::size_t depth,
                Element& element) {
    const std::size_t start = start_of(node);
    if (depth > max_depth) fail(start, fmt::format("elements nest more than {} deep", max_depth));
    if (++elements_ > max_elements)
      fail(start, fmt::format("the XML has more than {} elements", max_elements));
    element.location = {source_, start};
    element.text_offset = start;
    element.namespaces = read_namespaces(node, outer);
    element.name = resolve(element, node.name());

    std::set<std::pair<std::string_view, std::string>> seen;
    for (const pugi::xml_attribute written : node.attributes()) {
      if (declared_prefix(written)) continue;
      Name name = resolve(element, written.name());
      if (name.prefix.empty()) name.uri = {};
      if (!seen.emplace(name.uri, name.local).second) fail_repeated(written);
      element.attributes.push_back(
          {std::move(name), value_of(written), {source_, offset_of(written.name())}});
    }
  }

  static std::optional<std::string_view> declared_prefix(pugi::xml_attribute attribute) {
    const std::string_view name = attribute.name();
    if (name == "xmlns") return "";
    if (name.starts_with("xmlns:") && name != "xmlns:") return name.substr(name.find(':') + 1);
    return std::nullopt;
  }

  std::shared_ptr<const Namespaces> read_namespaces(pugi::xml_node node,
                                                    const std::shared_ptr<const Namespaces>& outer) {
    Namespaces own{{}, outer};
    for (const pugi::xml_attribute attribute : node.attributes()) {
      const auto prefix = declared_prefix(attribute);
      if (!prefix) continue;
      const auto [entry, is_new] = own.uris.emplace(*prefix, value_of(attribute));
      if (!is_new) fail_repeated(attribute);
      if (!prefix->empty() && entry->second.empty()) {
        fail(offset_of(attribute.name()),
             fmt::format("the prefix '{}' is given no namespace", logic::abbreviate(*prefix)));
      }
    }
    return own.uris.empty() ? outer : std::make_shared<Namespaces>(std::move(own));
  }

  Name resolve(const Element& element, std::string_view written) const {
    if (auto name = element.resolve(written)) return std::move(*name);
    const std::size_t offset = offset_of(written);
    if (written.starts_with(':') || written.ends_with(':') || std::ranges::count(written, ':') > 1) {
      fail(offset, fmt::format("malformed name '{}'", logic::abbreviate(written)));
    }
    const std::string prefix = logic::abbreviate(written.substr(0, written.find(':')));
    fail(offset, fmt::format("the prefix '{}' is not declared", prefix),
         fmt::format("add xmlns:{}=\"…\" to the root element", prefix));
  }

  std::string value_of(pugi::xml_attribute attribute) {
    std::string value;
    if (*attribute.value() != '\0') {
      entities_.expand(original(attribute.value()), Entities::Context::attribute, value);
    }
    return value;
  }

  void read_text(pugi::xml_node node, Element& element) {
    if (*node.value() == '\0') return;
    const std::string_view raw = original(node.value());
    if (const std::size_t first = raw.find_first_not_of(" \t\n");
        first != npos && element.text_offset == element.location.offset) {
      element.text_offset = offset_of(node.value()) + first;
    }
    if (node.type() == pugi::node_cdata) {
      element.text += raw;
      return;
    }
    if (const std::size_t closer = raw.find("]]>"); closer != npos) {
      fail(offset_of(node.value()) + closer, "']]>' cannot stand in text", "write ]]&gt;");
    }
    entities_.expand(raw, Entities::Context::text, element.text);
  }

  /// The element that was open where parsing stopped, or else the document.
  pugi::xml_node open_element(std::size_t stop) const {
    pugi::xml_node node = document_;
    while (!node.last_child().empty()) node = node.last_child();
    if (node == document_) return node;
    // Only end tags follow the last node, and each has closed one element.
    std::size_t at = offset_of(node.name());
    if (node.type() == pugi::node_element) {
      const pugi::xml_attribute last = node.last_attribute();
      if (!last.empty()) at = *last.value() == '\0' ? offset_of(last.name()) : end_of(last.value());
      at = text_.find('>', at);
      if (at != npos && text_[at - 1] == '/') node = node.parent();
    } else {
      at = end_of(*node.value() == '\0' ? node.name() : node.value());
      node = node.parent();
    }
    for (at = text_.find("</", at); at < stop; at = text_.find("</", at + 1)) node = node.parent();
    return node;
  }

  [[noreturn]] void fail_mismatch(std::size_t stop) const {
    const bool at_end_tag = stop >= 2 && text_.substr(stop - 2, 2) == "</";
    const pugi::xml_node open = open_element(at_end_tag ? stop - 2 : text_.size());
    if (open.type() != pugi::node_element) fail(stop, "this end tag has no start tag");
    if (!at_end_tag) fail(start_of(open), fmt::format("{} is never closed", tag(open.name())));
    fail(stop - 2, fmt::format("expected </{}>, to close the element on line {}",
                               logic::abbreviate(open.name()), source_->line_of(start_of(open))));
  }

  [[noreturn]] void fail_repeated(pugi::xml_attribute attribute) const {
    fail(offset_of(attribute.name()),
         fmt::format("the attribute '{}' is repeated", logic::abbreviate(attribute.name())));
  }

  [[noreturn]] void fail(std::size_t offset, std::string message, std::string hint = {}) const {
    throw logic::InputError({source_, offset}, std::move(message), std::move(hint));
  }

  /// The end of the text for one of pugixml's strings that is not in the buffer, as an empty one may not be.
  std::size_t offset_of(std::string_view part) const {
    const char* start = part.data();
    const bool inside =
        std::less_equal()(buffer_.data(), start) && std::less()(start, buffer_.data() + buffer_.size());
    return inside ? static_cast<std::size_t>(start - buffer_.data()) : text_.size();
  }
  std::size_t end_of(std::string_view part) const { return offset_of(part) + part.size(); }
  std::size_t start_of(pugi::xml_node element) const { return offset_of(element.name()) - 1; }
  std::string_view original(std::string_view part) const {
    return text_.substr(offset_of(part), part.size());
  }

  std::shared_ptr<const logic::Source> source_;
  std::string_view text_;
  std::string buffer_;
  pugi::xml_document document_;
  Entities entities_;
  std::size_t elements_ = 0;
};

}  // namespace

const Attribute* Element::find(std::string_view local, std::string_view uri) const {
  const auto found = std::ranges::find_if(
      attributes, [&](const Attribute& attribute) { return attribute.name.is(uri, local); });
  return found == attributes.end() ? nullptr : &*found;
}

std::optional<Name> Element::resolve(std::string_view qualified_name) const {
  const std::size_t colon = qualified_name.find(':');
  const std::string_view prefix = colon == npos ? "" : qualified_name.substr(0, colon);
  const std::string_view local = colon == npos ? qualified_name : qualified_name.substr(colon + 1);
  if (colon == 0 || local.empty() || local.contains(':')) return std::nullopt;
  for (const Namespaces* scope = namespaces.get(); scope != nullptr; scope = scope->outer.get()) {
    if (const auto found = scope->uris.find(prefix); found != scope->uris.end()) {
      return Name{found->second, std::string(local), std::string(prefix)};
    }
  }
  return std::nullopt;
}

Element read_document(const std::shared_ptr<const logic::Source>& source) { return Reader(source).read(); }

std::string_view trim(std::string_view text) {
  constexpr std::string_view white_space = " \t\n\r";
  text.remove_prefix(std::min(text.find_first_not_of(white_space), text.size()));
  return text.substr(0, text.find_last_not_of(white_space) + 1);
}

}  // namespace goalflow::services::xml
