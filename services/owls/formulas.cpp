#include "services/owls/formulas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <expected>
#include <unordered_set>

#include "logic/number.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::services::owls {

namespace {

using logic::Term;
using rdf::Statement;

/// Or why it is skipped.
template <class Value>
using Read = std::expected<Value, std::string>;

bool is_upper(char byte) { return byte >= 'A' && byte <= 'Z'; }
bool is_lower(char byte) { return byte >= 'a' && byte <= 'z'; }

/// The local name as the language would spell it: `book`, `zipCode`, `isbn`, `xmlFile`.
std::string atom_name(rdf::Node iri) {
  const std::string_view name = rdf::local_name(iri);
  std::size_t capitals = std::ranges::find_if_not(name, is_upper) - name.begin();
  if (std::ranges::none_of(name, is_lower)) {
    capitals = name.size();
  } else if (capitals > 1 && is_lower(name[capitals])) {
    --capitals;
  }
  return logic::normalize(logic::ascii_lower(name.substr(0, capitals)).append(name.substr(capitals)));
}

Term variable_for(rdf::Node iri) {
  const std::string_view local = rdf::local_name(iri);
  std::string name;
  for (std::size_t next = 0; next < local.size();) {
    char32_t character = logic::next_character(local, next);
    if (name.empty() && character >= 'a' && character <= 'z') character -= 'a' - 'A';
    if (name.empty() && !logic::starts_variable(character)) name += '_';
    logic::append_utf8(name, logic::continues_word(character) ? character : U'_');
  }
  return Term::variable(name.empty() || name == "_" ? "__" : logic::normalize(name));
}

/// Reads atom lists from `atoms`, which is an XML literal inside `file` or else the same.
class SwrlReader {
 public:
  SwrlReader(const Description& file, const Description& atoms) : file_(file), atoms_(atoms) {}

  Read<logic::Formula> read_list(rdf::Node cell) const {
    std::vector<Term> conjuncts;
    std::unordered_set<rdf::Node> seen;
    while (short_name(cell) != "rdf:nil") {
      const Statement* first = atoms_.first(cell, "rdf:first");
      const Statement* rest = atoms_.first(cell, "rdf:rest");
      if (first == nullptr || !seen.insert(cell).second)
        return std::unexpected("its list of atoms is malformed");
      const auto atom = read_atom(first->object);
      if (!atom) return atom;
      conjuncts.push_back(*atom);
      if (rest == nullptr) break;
      cell = rest->object;
    }
    return Term::make(logic::Kind::conjunction, std::move(conjuncts));
  }

 private:
  Read<Term> read_atom(rdf::Node atom) const {
    const Statement* in_class = atoms_.first(atom, "swrl:classPredicate");
    const Statement* predicate =
        in_class != nullptr ? in_class : atoms_.first(atom, "swrl:propertyPredicate");
    if (predicate == nullptr || rdf::is_blank(predicate->object)) {
      return std::unexpected("of SWRL, only atoms of named classes and properties are read");
    }
    const Statement* subject = atoms_.first(atom, "swrl:argument1");
    const Statement* object = atoms_.first(atom, "swrl:argument2");
    if (subject == nullptr || (object == nullptr) != (in_class != nullptr)) {
      return std::unexpected("an atom has the wrong number of arguments");
    }
    std::vector<Term> arguments{read_argument(*subject)};
    if (object != nullptr) arguments.push_back(read_argument(*object));
    return Term::compound(atom_name(predicate->object), std::move(arguments));
  }

  Term read_argument(const Statement& argument) const {
    if (argument.kind == Statement::Kind::resource) {
      return is_variable(argument.object) ? variable_for(argument.object)
                                          : Term::compound(atom_name(argument.object));
    }
    const std::string type = short_name(argument.datatype);
    const std::string_view text = xml::trim(argument.object);
    if (type == "xsd:boolean") return Term::boolean(text == "true" || text == "1");
    const bool is_numeric = type == "xsd:int" || type == "xsd:long" || type == "xsd:decimal" ||
                            type == "xsd:float" || type == "xsd:double" || type.ends_with("nteger");
    return is_numeric && logic::canonical_number(text) ? Term::number(text)
                                                       : Term::string(std::string(argument.object));
  }

  bool is_variable(rdf::Node node) const {
    constexpr std::array types{"swrl:Variable",      "process:Input",       "process:Output",
                               "process:Local",      "process:Loc",         "process:Link",
                               "process:ResultVar",  "process:Existential", "process:Parameter",
                               "process:Participant"};
    return file_.first(node, "process:parameterType") != nullptr ||
           std::ranges::any_of(
               types, [&](const char* type) { return file_.is_a(node, type) || atoms_.is_a(node, type); });
  }

  const Description& file_;
  const Description& atoms_;
};

Read<logic::Formula> read_swrl(const Description& description, const Statement& body) {
  if (body.kind == Statement::Kind::resource)
    return SwrlReader(description, description).read_list(body.object);
  if (body.holder == nullptr || body.holder->children.size() != 1) {
    return std::unexpected("its body is not a swrl:AtomList");
  }
  const rdf::Graph literal(*body.holder, body.base);
  return SwrlReader(description, Description(literal)).read_list(literal.roots().front());
}

/// The IRI of the expression's language, or else of its class, which may name one; else empty.
rdf::Node language_of(const Description& description, rdf::Node expression) {
  const Statement* language = description.first(expression, "expr:expressionLanguage");
  if (language == nullptr) language = description.first(expression, "rdf:type");
  return language != nullptr ? xml::trim(language->object) : rdf::Node();
}

Read<std::vector<logic::Formula>> read_formulas(const Description& description, const Statement& link) {
  const rdf::Node expression = link.object;
  if (link.kind != Statement::Kind::resource) return std::unexpected("it is text, not an expr:Expression");
  if (short_name(expression) == "expr:AlwaysTrue") return {};
  if (description.graph().about(expression).empty()) {
    return std::unexpected(quoted(expression) + " is not described in this file");
  }
  const Statement* body = nullptr;
  for (const char* property : {"expr:expressionBody", "expr:expressionData", "expr:expressionObject"}) {
    if (body == nullptr) body = description.first(expression, property);
  }
  if (body == nullptr) return std::unexpected("it has no expr:expressionBody");

  const rdf::Node language = language_of(description, expression);
  const std::string known = short_name(language);
  if (language == formula_language) {
    if (body->kind == Statement::Kind::resource || xml::trim(body->object).empty()) {
      throw logic::InputError(body->location, "expected the text of a formula");
    }
    return logic::parse_list(xml::trim(body->object), &logic::Parser::formula, body->location);
  }
  if (known == "expr:SWRL" || known == "expr:SWRL-Condition" || known == "expr:SWRL-Expression") {
    const auto formula = read_swrl(description, *body);
    if (!formula) return std::unexpected(formula.error());
    return std::vector{*formula};
  }
  if (language.empty() || known == "expr:Condition" || known == "expr:Expression") {
    return std::unexpected(fmt::format("it names no expr:expressionLanguage, such as {}", formula_language));
  }
  return std::unexpected(
      fmt::format("its language, '{}', is not supported",
                  logic::abbreviate(language.contains('#') ? rdf::local_name(language) : language)));
}

}  // namespace

std::optional<Term> read_parameter(const Description& description, const Statement& link,
                                   logic::Diagnostics& diagnostics) {
  const rdf::Node parameter = link.object;
  if (const Statement* atom = description.first(parameter, "gf:atom")) {
    return logic::parse(xml::trim(atom->object), &logic::Parser::atom, atom->location);
  }
  const Statement* type = description.first(parameter, "process:parameterType");
  rdf::Node name = type != nullptr ? xml::trim(type->object) : rdf::Node();
  // A datatype says too little to match on.
  if (short_name(name).starts_with("xsd:")) name = parameter;
  if (rdf::is_blank(name) || rdf::local_name(name).empty()) {
    diagnostics.warning(
        link.location,
        fmt::format("the parameter {} is skipped: this file names no process:parameterType for it",
                    quoted(parameter)));
    return std::nullopt;
  }
  return Term::compound(atom_name(name));
}

std::vector<logic::Formula> read_expression(const Description& description, const Statement& link,
                                            std::string_view role, logic::Diagnostics& diagnostics) {
  auto formulas = read_formulas(description, link);
  if (formulas) return std::move(*formulas);
  diagnostics.warning(link.location, fmt::format("this {} is skipped: {}", role, formulas.error()));
  return {};
}

}  // namespace goalflow::services::owls
