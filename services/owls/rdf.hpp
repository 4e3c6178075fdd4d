// RDF/XML as a graph, read leniently: `rdf:ID` and IRIs may be any text.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "services/xml/document.hpp"

namespace goalflow::services::rdf {

inline constexpr std::string_view rdf_namespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// The IRIs in a document, each counted wherever it is written, add up to at most this many bytes.
inline constexpr std::size_t max_iri_bytes = std::size_t{256} * 1024 * 1024;

/// An IRI, or `_:` and a label for a blank node. Lives as long as its graph.
using Node = std::string_view;

inline bool is_blank(Node node) { return node.starts_with("_:"); }

struct Statement {
  enum class Kind : std::uint8_t { resource, literal, xml_literal };

  Node subject;
  Node predicate;
  Kind kind = Kind::resource;
  /// A node, or the text of a literal.
  std::string_view object;
  /// Empty for a plain literal.
  Node datatype;
  logic::Location location;
  /// The element that holds an XML literal, and the base IRI there.
  const xml::Element* holder = nullptr;
  Node base;
};

/// What keeps the nodes of a graph apart from those of other graphs.
struct Scope {
  /// Part of the label of each blank node.
  std::string label;
  /// If not empty, IRIs in this document are moved to the document `alias`.
  std::string document;
  std::string alias;
};

class Graph {
 public:
  /// Reads the children of `holder`, which must outlive the graph. Throws InputError on what is not RDF/XML.
  explicit Graph(const xml::Element& holder, std::string_view base = {}, Scope scope = {});
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  /// In written order.
  const std::vector<Statement>& statements() const { return statements_; }
  /// The base IRI at the holder, without a fragment.
  Node base() const { return base_; }
  /// What the children of the holder describe.
  const std::vector<Node>& roots() const { return roots_; }

 private:
  Node read_node(const xml::Element& element, Node base);
  void read_properties(const xml::Element& element, Node subject, Node base);
  void read_property(const xml::Element& element, Node subject, Node base);
  void read_collection(const xml::Element& element, Statement link, Node base);
  void read_attributes(const xml::Element& element, Node subject, Node base);
  Node base_at(const xml::Element& element, Node outer);
  Node iri_of(const xml::Name& name, const logic::Location& where);
  Node rdf(std::string_view local, const logic::Location& where) {
    return iri_of({rdf_namespace, std::string(local)}, where);
  }
  Node labelled(const xml::Attribute& node_id);
  Node fresh(const logic::Location& where);
  Node intern(std::string iri, const logic::Location& where);
  void add(const Statement& statement) { statements_.push_back(statement); }

  Scope scope_;
  Node base_;
  std::unordered_set<std::string> nodes_;
  std::vector<Statement> statements_;
  std::vector<Node> roots_;
  std::size_t iri_bytes_ = 0;
  std::size_t blank_nodes_ = 0;
};

/// An IRI without its fragment.
inline Node document_of(Node iri) { return iri.substr(0, iri.find('#')); }

/// What follows the last `#`, or else the last `/` or `:`.
std::string_view local_name(Node iri);

}  // namespace goalflow::services::rdf
