#include "services/owls/formulas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "logic/number.hpp"
#include "logic/text/parser.hpp"

namespace goalflow::services::owls {

namespace {

using logic::Term;
using rdf::Statement;

const Statement* first_of(const Description& description, rdf::Node subject,
                          std::initializer_list<std::string_view> properties) {
  for (const std::string_view property : properties) {
    if (const Statement* found = description.first(subject, property)) return found;
  }
  return nullptr;
}

/// Reads atom lists from `atoms`, which is an XML literal or else the context's description.
class SwrlReader {
 public:
  SwrlReader(const Context& context, const Description& atoms) : context_(context), atoms_(atoms) {}

  Read<logic::Formula> read_list(rdf::Node head) const {
    const auto items = atoms_.list(head);
    if (!items) return std::unexpected("its list of atoms is malformed");
    std::vector<Term> conjuncts;
    for (const Statement* item : *items) {
      const auto atom = read_atom(item->object);
      if (!atom) return atom;
      conjuncts.push_back(*atom);
    }
    return Term::make(logic::Kind::conjunction, std::move(conjuncts));
  }

 private:
  Read<Term> read_atom(rdf::Node atom) const {
    if (const Statement* builtin = atoms_.first(atom, "swrl:builtin")) {
      const auto arguments = atoms_.list(atoms_.value(atom, "swrl:arguments"));
      if (!arguments) return std::unexpected("its list of arguments is malformed");
      return applied(context_.name_of(xml::trim(builtin->object), builtin->location), *arguments);
    }
    const bool differs = atoms_.is_a(atom, "swrl:DifferentIndividualsAtom");
    const bool compares = differs || atoms_.is_a(atom, "swrl:SameIndividualAtom");
    const Statement* predicate = first_of(atoms_, atom, {"swrl:classPredicate", "swrl:propertyPredicate"});
    if (!compares && (predicate == nullptr || rdf::is_blank(predicate->object))) {
      return std::unexpected("of SWRL, data ranges and classes without a name are not read");
    }
    Description::Statements arguments{atoms_.first(atom, "swrl:argument1"),
                                      atoms_.first(atom, "swrl:argument2")};
    if (!compares && atoms_.property_of(*predicate) == "swrl:classPredicate" && arguments.back() == nullptr)
      arguments.pop_back();
    if (arguments.front() == nullptr || arguments.back() == nullptr)
      return std::unexpected("an atom has the wrong number of arguments");
    Term term =
        applied(compares ? "owl:sameAs" : context_.name_of(xml::trim(predicate->object), predicate->location),
                arguments);
    return differs ? Term::make(logic::Kind::negation, {std::move(term)}) : term;
  }

  Term applied(std::string name, const Description::Statements& arguments) const {
    std::vector<Term> terms;
    terms.reserve(arguments.size());
    for (const Statement* argument : arguments) terms.push_back(read_argument(*argument));
    return Term::compound(std::move(name), std::move(terms));
  }

  Term read_argument(const Statement& argument) const {
    if (argument.kind == Statement::Kind::resource) {
      return is_variable(argument.object)
                 ? context_.variable_of(argument.object)
                 : Term::compound(context_.name_of(argument.object, argument.location));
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
    const Description& files = context_.description;
    return files.first(node, "process:parameterType") != nullptr ||
           std::ranges::any_of(
               types, [&](const char* type) { return files.is_a(node, type) || atoms_.is_a(node, type); });
  }

  const Context& context_;
  const Description& atoms_;
};

Read<logic::Formula> read_swrl(const Context& context, const Statement& body) {
  if (body.kind == Statement::Kind::resource)
    return SwrlReader(context, context.description).read_list(body.object);
  if (body.holder == nullptr || body.holder->children.size() != 1) {
    return std::unexpected("its body is not a swrl:AtomList");
  }
  const rdf::Graph literal(*body.holder, body.base);
  return SwrlReader(context, Description(literal)).read_list(literal.roots().front());
}

/// DAML-S wraps the class of an output or an effect in a class whose `coOutput` or `ceEffect` is restricted
/// to it.
rdf::Node unwrapped(const Description& description, rdf::Node type) {
  for (const Statement* above : description.all(type, "rdfs:subClassOf")) {
    const std::string property = short_name(description.value(above->object, "owl:onProperty"));
    if (property == "process:coOutput" || property == "process:ceEffect")
      return description.value(above->object, "owl:allValuesFrom");
  }
  return type;
}

/// Before OWL-S 1.1, a condition or an effect has no body, and only names a class or an individual.
Read<logic::Formula> read_named(const Context& context, rdf::Node expression) {
  const Statement* named =
      first_of(context.description, expression,
               {"process:ceEffect", "process:preCondition", "process:parameterType", "rdfs:range"});
  const rdf::Node name = named != nullptr ? unwrapped(context.description, xml::trim(named->object)) : "";
  if (named == nullptr || rdf::is_blank(name) || rdf::local_name(name).empty())
    return std::unexpected("it has no expr:expressionBody");
  return Term::compound(context.name_of(name, named->location));
}

Read<std::vector<logic::Formula>> read_formulas(const Context& context, const Statement& link) {
  const Description& description = context.description;
  const rdf::Node expression = link.object;
  const auto one = [](const Read<Term>& formula) -> Read<std::vector<Term>> {
    if (!formula) return std::unexpected(formula.error());
    return std::vector{*formula};
  };
  if (link.kind != Statement::Kind::resource) return std::unexpected("it is text, not an expr:Expression");
  if (short_name(expression) == "expr:AlwaysTrue") return {};
  if (description.about(expression).empty())
    return std::unexpected("no file describes " + quoted(expression));
  const Statement* body = first_of(description, expression,
                                   {"expr:expressionBody", "expr:expressionData", "expr:expressionObject"});
  if (body == nullptr) return one(read_named(context, expression));

  // The class of an expression may name its language.
  const Statement* stated = first_of(description, expression, {"expr:expressionLanguage", "rdf:type"});
  const rdf::Node language = stated != nullptr ? xml::trim(stated->object) : rdf::Node();
  const std::string known = short_name(language);
  if (language == formula_language) {
    if (body->kind == Statement::Kind::resource || xml::trim(body->object).empty()) {
      throw logic::InputError(body->location, "expected the text of a formula");
    }
    return logic::parse_list(xml::trim(body->object), &logic::Parser::formula, body->location);
  }
  if (known == "expr:SWRL" || known == "expr:SWRL-Condition" || known == "expr:SWRL-Expression")
    return one(read_swrl(context, *body));
  if (rdf::local_name(language).starts_with("PDDL")) return one(read_pddl(context, *body));
  if (language.empty() || known == "expr:Condition" || known == "expr:Expression") {
    return std::unexpected(fmt::format("it names no expr:expressionLanguage, such as {}", formula_language));
  }
  return std::unexpected(
      fmt::format("its language, '{}', is not supported",
                  logic::abbreviate(language.contains('#') ? rdf::local_name(language) : language)));
}

}  // namespace

TypedParameter read_parameter(const Context& context, rdf::Node parameter) {
  const Description& description = context.description;
  TypedParameter typed;
  typed.iri = parameter;
  typed.variable = context.variable_of(parameter);
  typed.name = lower_camel(as_word(typed.variable.text()));
  if (const auto said = description.about(parameter); !said.empty()) typed.location = said.front()->location;
  const Statement* type =
      first_of(description, parameter, {"process:parameterType", "process:coOutput", "rdfs:range"});
  if (type != nullptr) typed.type = unwrapped(description, xml::trim(type->object));

  if (const Statement* atom = description.first(parameter, "gf:atom")) {
    typed.type_atom = logic::parse(xml::trim(atom->object), &logic::Parser::atom, atom->location);
    typed.value_atom = typed.type_atom;
    if (typed.type_atom.arity() == 1 && typed.type_atom.arg(0).is(logic::Kind::variable))
      typed.variable = typed.type_atom.arg(0);
    return typed;
  }
  // A datatype or owl:Thing says too little to match on.
  const bool is_class =
      !rdf::is_blank(typed.type) && !rdf::local_name(typed.type).empty() && short_name(typed.type).empty();
  typed.type_atom = Term::compound(is_class ? context.name_of(typed.type, type->location) : typed.name);
  typed.value_atom = Term::compound(typed.type_atom.text(), {typed.variable});
  return typed;
}

std::optional<std::vector<logic::Formula>> read_expression(const Context& context, const Statement& link,
                                                           std::string_view role) {
  auto formulas = read_formulas(context, link);
  if (formulas) return std::move(*formulas);
  context.diagnostics.warning(link.location, fmt::format("this {} is skipped: {}", role, formulas.error()));
  return std::nullopt;
}

}  // namespace goalflow::services::owls
