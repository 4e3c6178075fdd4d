#include "compiler/owls/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "logic/bindings.hpp"
#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/number.hpp"

namespace goalflow::compiler::owls {

using logic::InputError;
using logic::Kind;
using logic::Term;
using rdf::Statement;
using services::owls::Description;
using services::owls::quoted;
using services::owls::short_name;

namespace {

struct BuiltIn {
  std::string_view name;
  Kind kind;
  std::string_view function = {};
  /// Its first argument is the value of the operation on the others.
  bool has_result = false;
};

constexpr auto built_ins = std::to_array<BuiltIn>({
    {"equal", Kind::equal},
    {"notEqual", Kind::unequal},
    {"lessThan", Kind::less},
    {"lessThanOrEqual", Kind::less_equal},
    {"greaterThan", Kind::greater},
    {"greaterThanOrEqual", Kind::greater_equal},
    {"contains", Kind::function, "string.contains"},
    {"startsWith", Kind::function, "string.startsWith"},
    {"endsWith", Kind::function, "string.endsWith"},
    {"add", Kind::add, {}, true},
    {"subtract", Kind::subtract, {}, true},
    {"multiply", Kind::multiply, {}, true},
    {"divide", Kind::divide, {}, true},
    {"mod", Kind::remainder, {}, true},
    {"abs", Kind::function, "number.abs", true},
    {"stringConcat", Kind::function, "string.concat", true},
    {"stringLength", Kind::function, "string.length", true},
});

bool is_numeric(rdf::Node type) {
  constexpr std::array<std::string_view, 7> types{"xsd:int",     "xsd:long",  "xsd:short", "xsd:byte",
                                                  "xsd:decimal", "xsd:float", "xsd:double"};
  const std::string name = short_name(type);
  return std::ranges::find(types, name) != types.end() || name.starts_with("xsd:unsigned") ||
         (name.starts_with("xsd:") && name.ends_with("nteger"));
}

/// XML Schema also allows `+1`, `007`, `.5` and `5.`.
std::string as_json_number(std::string_view text) {
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.ends_with('.')) text.remove_suffix(1);
  while (text.size() > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9') text.remove_prefix(1);
  return fmt::format("{}{}{}", is_negative ? "-" : "", text.starts_with('.') ? "0" : "", text);
}

/// Reads an atom list from `atoms`, which is an XML literal or else the library's own description.
class SwrlReader {
 public:
  SwrlReader(const Library& library, const Description& atoms, const Vocabulary& vocabulary)
      : library_(library), atoms_(atoms), vocabulary_(vocabulary) {}

  Condition read(rdf::Node head, const logic::Location& where) const {
    const auto cells = atoms_.list(head);
    if (!cells) throw InputError(where, "this list of SWRL atoms is malformed");
    Condition condition;
    condition.reserve(cells->size());
    for (const Statement* cell : *cells) condition.push_back(atom(*cell));
    std::ranges::stable_partition(condition, [](const Conjunct& part) { return logic::is_atom(part.guard); });
    return condition;
  }

 private:
  Conjunct atom(const Statement& cell) const {
    const rdf::Node node = cell.object;
    if (const Statement* name = atoms_.first(node, "swrl:builtin")) return {built_in(*name), {}};
    const auto argument = [&](std::string_view property) {
      const Statement* found = atoms_.first(node, property);
      if (found == nullptr) throw InputError(cell.location, fmt::format("this atom has no {}", property));
      return term(*found);
    };
    const auto is_named = [](rdf::Node predicate) { return !predicate.empty() && !rdf::is_blank(predicate); };
    if (const rdf::Node type = atoms_.value(node, "swrl:classPredicate"); is_named(type))
      return {Term::compound(library_.name_of(type), {argument("swrl:argument1")}), {}};

    const rdf::Node property = atoms_.value(node, "swrl:propertyPredicate");
    const bool is_same = atoms_.is_a(node, "swrl:SameIndividualAtom");
    if (!is_named(property) && !is_same && !atoms_.is_a(node, "swrl:DifferentIndividualsAtom"))
      throw InputError(cell.location, "this kind of SWRL atom is not supported");
    std::vector<Term> pair{argument("swrl:argument1"), argument("swrl:argument2")};
    if (!is_named(property)) return {Term::make(is_same ? Kind::equal : Kind::unequal, std::move(pair)), {}};
    Term fact = Term::compound(library_.name_of(property), std::move(pair));
    return {std::move(fact), std::string(rdf::local_name(property))};
  }

  Term built_in(const Statement& name) const {
    const auto* known = std::ranges::find(built_ins, rdf::local_name(name.object), &BuiltIn::name);
    if (known == built_ins.end() || !short_name(name.object).starts_with("swrlb:"))
      throw InputError(name.location, fmt::format("the built-in {} is not supported", quoted(name.object)));
    const auto cells = atoms_.list(atoms_.value(name.subject, "swrl:arguments"));
    const std::size_t first = known->has_result ? 1 : 0;
    if (!cells || cells->size() <= first || !takes(*known, cells->size() - first)) {
      throw InputError(name.location,
                       fmt::format("the built-in {} has the wrong number of arguments", quoted(name.object)));
    }
    std::vector<Term> operands;
    operands.reserve(cells->size());
    for (const Statement* cell : std::span(*cells).subspan(first))
      operands.push_back(known->kind == Kind::equal || known->kind == Kind::unequal ? term(*cell)
                                                                                    : operand(*cell));
    Term value = operands.front();
    if (known->kind == Kind::function) {
      value = Term::function(std::string(known->function), operands);
    } else {
      for (const Term& next : std::span(operands).subspan(1)) value = Term::make(known->kind, {value, next});
    }
    return known->has_result ? Term::make(Kind::equal, {term(*cells->front()), value}) : value;
  }

  static bool takes(const BuiltIn& built_in, std::size_t operands) {
    if (const logic::Function* function = logic::find_function(built_in.function))
      return operands >= function->min_arity && operands <= function->max_arity;
    return operands == 2 || built_in.kind == Kind::add || built_in.kind == Kind::multiply;
  }

  /// A number that arrived as text must not be ordered as text.
  Term operand(const Statement& argument) const {
    const bool is_number =
        is_variable(argument) &&
        is_numeric(library_.description().value(referent(library_, argument), "process:parameterType"));
    return is_number ? Term::function("number.of", {term(argument)}) : term(argument);
  }

  Term term(const Statement& argument) const {
    return is_variable(argument) ? vocabulary_.term_for(referent(library_, argument))
                                 : read_constant(library_, argument);
  }

  bool is_variable(const Statement& argument) const {
    constexpr std::array types{"swrl:Variable",     "process:Input",       "process:Output",
                               "process:Local",     "process:Loc",         "process:Link",
                               "process:ResultVar", "process:Existential", "process:Parameter"};
    const rdf::Node node = referent(library_, argument);
    if (argument.kind != Statement::Kind::resource || !short_name(node).empty()) return false;
    const Description& all = library_.description();
    return all.first(node, "process:parameterType") != nullptr ||
           std::ranges::any_of(
               types, [&](const char* type) { return all.is_a(node, type) || atoms_.is_a(node, type); });
  }

  const Library& library_;
  const Description& atoms_;
  const Vocabulary& vocabulary_;
};

bool is_swrl(const Description& description, rdf::Node expression) {
  return short_name(description.value(expression, "expr:expressionLanguage")) == "expr:SWRL" ||
         description.is_a(expression, "expr:SWRL-Condition") ||
         description.is_a(expression, "expr:SWRL-Expression");
}

Condition read_swrl(const Library& library, const Statement& link, const Vocabulary& vocabulary) {
  const Statement* body = nullptr;
  for (const char* property : {"expr:expressionObject", "expr:expressionBody", "expr:expressionData"}) {
    if (body == nullptr) body = library.description().first(link.object, property);
  }
  if (body != nullptr && body->kind == Statement::Kind::resource)
    return SwrlReader(library, library.description(), vocabulary).read(body->object, body->location);
  if (body == nullptr || body->holder == nullptr || body->holder->children.size() != 1)
    throw InputError(link.location, "the body of this expression is not a swrl:AtomList");
  const rdf::Graph literal(*body->holder, body->base);
  const Description atoms(literal);
  return SwrlReader(library, atoms, vocabulary).read(literal.roots().front(), body->location);
}

}  // namespace

rdf::Node referent(const Library& library, const Statement& link) {
  if (link.kind != Statement::Kind::resource || rdf::is_blank(link.object) ||
      !library.description().about(link.object).empty())
    return link.object;
  const std::optional<std::filesystem::path> file = library.resolve(link.object, link.location);
  if (!file) return link.object;
  for (const DescribedService& described : library.services()) {
    const auto is_meant = [&](rdf::Node node) {
      std::error_code ignored;
      return rdf::local_name(node) == rdf::local_name(link.object) &&
             std::filesystem::equivalent(*file, described.source->name(), ignored);
    };
    if (is_meant(described.process)) return described.process;
    for (const auto* side : {&described.inputs, &described.outputs}) {
      const auto found = std::ranges::find_if(*side, is_meant, &TypedParameter::iri);
      if (found != side->end()) return found->iri;
    }
  }
  return link.object;
}

Condition read_condition(const Library& library, const Statement& link, std::string_view role,
                         const Vocabulary& vocabulary) {
  if (short_name(link.object) == "expr:AlwaysTrue") return {};
  if (is_swrl(library.description(), link.object)) return read_swrl(library, link, vocabulary);
  const std::optional<logic::Formula> formula = library.formula(link, role);
  if (!formula) throw InputError(link.location, fmt::format("this {} cannot be read", role));
  logic::Bindings meanings;
  for (const rdf::Node node : vocabulary.named) {
    const Term variable = library.variable_of(node);
    const Term meaning = vocabulary.term_for(node);
    if (meaning != variable && meanings.find(variable) == nullptr) meanings.bind(variable, meaning);
  }
  Condition condition;
  for (const logic::Formula& part : logic::conjuncts(logic::substitute(*formula, meanings)))
    condition.push_back({part, {}});
  return condition;
}

Term read_constant(const Library& library, const Statement& statement, rdf::Node default_type) {
  const auto individual = [&](rdf::Node node) {
    if (rdf::is_blank(node))
      throw InputError(statement.location, "an individual with no name is not supported as a value");
    return Term::compound(library.name_of(node));
  };
  if (statement.kind == Statement::Kind::resource) return individual(statement.object);
  // OWL-S 1.1 writes an individual as RDF in an XML literal.
  if (statement.holder != nullptr && !statement.holder->children.empty()) {
    const rdf::Graph literal(*statement.holder, statement.base);
    if (literal.roots().size() != 1) throw InputError(statement.location, "a value is one individual");
    return individual(literal.roots().front());
  }
  const rdf::Node type =
      short_name(statement.datatype).starts_with("xsd:") ? statement.datatype : default_type;
  const std::string_view text = services::xml::trim(statement.object);
  if (short_name(type) == "xsd:boolean") {
    if (text == "true" || text == "1") return Term::boolean(true);
    if (text == "false" || text == "0") return Term::boolean(false);
  } else if (!is_numeric(type)) {
    return Term::string(std::string(statement.object));
  } else if (const std::string number = as_json_number(text); logic::canonical_number(number)) {
    return Term::number(number);
  }
  throw InputError(statement.location,
                   fmt::format("'{}' is no {}", logic::abbreviate(text), short_name(type)));
}

}  // namespace goalflow::compiler::owls
