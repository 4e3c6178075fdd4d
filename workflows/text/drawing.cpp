#include <fmt/core.h>

#include <array>

#include "workflows/text/formats.hpp"
#include "workflows/text/picture.hpp"

namespace goalflow::workflows {

namespace {

struct Look {
  std::string_view mermaid_open;
  std::string_view mermaid_close;
  std::string_view dot_attributes;
};

/// In the order of `Picture::Node::Kind`.
constexpr std::array<Look, 8> looks{{
    {"[[", "]]", "shape=box, peripheries=2"},
    {"([", "])", "shape=ellipse"},
    {"[", "]", "shape=box"},
    {"[/", "/]", "shape=parallelogram"},
    {"{{", "}}", "shape=hexagon"},
    {">", "]", "shape=note, style=dashed"},
    {"[(", ")]", "shape=cylinder"},
    {"[/", "\\]", "shape=trapezium"},
}};

const Look& look_of(const Picture::Node& node) { return looks.at(static_cast<std::size_t>(node.kind)); }

/// Mermaid reads labels as HTML and Markdown, and finds icons, formulas and directives in them, so all but
/// harmless punctuation becomes an entity. So does a first character that could start a list or a heading.
std::string escape_mermaid(std::string_view text) {
  std::string out;
  for (const char byte : text) {
    const bool is_letter = static_cast<unsigned char>(byte) >= 0x80 || (byte >= 'a' && byte <= 'z') ||
                           (byte >= 'A' && byte <= 'Z');
    const std::string_view harmless = out.empty() ? "!?" : "!? (),.'-+/=0123456789";
    out += is_letter || harmless.contains(byte) ? std::string(1, byte) : fmt::format("#{};", int{byte});
  }
  return out.empty() ? " " : out;
}

std::string escape_dot(std::string_view text) {
  std::string out;
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') out += '\\';
    out += byte;
    if (byte == '&') out += "amp;";
  }
  return out;
}

std::string label_of(const Picture::Node& node, std::string (*escape)(std::string_view),
                     std::string_view line_break) {
  std::string out;
  for (const std::string& line : node.lines) out.append(out.empty() ? "" : line_break).append(escape(line));
  return out;
}

}  // namespace

std::string write_mermaid(const Workflow& workflow) {
  const Picture picture = picture_of(workflow);
  std::string out = "flowchart LR\n";
  for (std::size_t index = 0; index < picture.nodes.size(); ++index) {
    const Picture::Node& node = picture.nodes[index];
    out += fmt::format("  n{}{}\"{}\"{}\n", index, look_of(node).mermaid_open,
                       label_of(node, escape_mermaid, "<br>"), look_of(node).mermaid_close);
  }
  for (const Picture::Edge& edge : picture.edges) {
    const std::string label = edge.label.empty() ? "" : fmt::format("|\"{}\"|", escape_mermaid(edge.label));
    out += fmt::format("  n{} {}{} n{}\n", edge.from, edge.discovered ? "-.->" : "-->", label, edge.to);
  }
  return out;
}

std::string write_dot(const Workflow& workflow) {
  const Picture picture = picture_of(workflow);
  std::string out = "digraph {\n  rankdir=LR;\n  node [fontname=Helvetica];\n  edge [fontname=Helvetica];\n";
  for (std::size_t index = 0; index < picture.nodes.size(); ++index) {
    const Picture::Node& node = picture.nodes[index];
    out += fmt::format("  n{} [label=\"{}\", {}];\n", index, label_of(node, escape_dot, "\\n"),
                       look_of(node).dot_attributes);
  }
  for (const Picture::Edge& edge : picture.edges) {
    const std::string label =
        fmt::format(" [label=\"{}\"{}]", escape_dot(edge.label), edge.discovered ? ", style=dashed" : "");
    out += fmt::format("  n{} -> n{}{};\n", edge.from, edge.to, edge.label.empty() ? "" : label);
  }
  return out + "}\n";
}

}  // namespace goalflow::workflows
