#include "services/owls/signature.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"

namespace goalflow::services::owls {

namespace {

using logic::Term;
using rdf::Statement;

/// Keeps the first of terms that are equal.
std::vector<Term> distinct(std::vector<Term> terms) {
  std::unordered_set<Term> seen;
  std::erase_if(terms, [&](const Term& term) { return !seen.insert(term).second; });
  return terms;
}

/// The links from a process or a profile to its parts.
struct Links {
  std::vector<Statement> inputs;
  std::vector<Statement> outputs;
  std::vector<Statement> preconditions;
  std::vector<Statement> effects;
  std::vector<Statement> results;

  /// Null pointer for a property that leads to no part.
  std::vector<Statement>* of(std::string_view property) {
    if (!property.starts_with("process:") && !property.starts_with("profile:")) return nullptr;
    const std::string_view word = property.substr(property.find(':') + 1);
    if (word == "hasInput") return &inputs;
    if (word == "hasOutput") return &outputs;
    if (word == "hasPrecondition") return &preconditions;
    if (word == "hasEffect") return &effects;
    return word == "hasResult" ? &results : nullptr;
  }
  bool empty() const {
    return inputs.empty() && outputs.empty() && preconditions.empty() && effects.empty() && results.empty();
  }
};

class SignatureReader {
 public:
  SignatureReader(Context& context, rdf::Node base, DescribedService& described)
      : context_(context), description_(context.description), base_(base), described_(described) {}

  void read() {
    Links links = links_of(described_.process);
    const Links advertised = links_of(described_.profile);
    if (links.empty()) {
      links = advertised;
    } else {
      warn_of_profile(advertised, links);
    }
    warn_of_properties(
        described_.process,
        {"process:hasInput", "process:hasOutput", "process:hasPrecondition", "process:hasResult",
         "process:hasEffect", "process:hasLocal", "process:hasExistential", "process:hasParticipant",
         "process:hasClient", "process:performedBy", "process:name"});
    for (const Statement& result : links.results) read_result(result, links);
    described_.inputs = read_parameters(links.inputs);
    described_.outputs = read_parameters(links.outputs);
    name_shared_values();

    Service& service = described_.service;
    service.precondition =
        Term::make(logic::Kind::conjunction, read_expressions(links.preconditions, "precondition"));
    service.takes = atoms_of(described_.inputs);
    for (const TypedParameter& input : described_.inputs) {
      if (input.value_atom != input.type_atom)
        service.parameters.push_back({input.variable, input.name, true});
    }
    const bool has_effects = has_unknown_result_ || !links.effects.empty();
    (has_effects ? service.achieves : service.tells) =
        outputs_with(read_expressions(links.effects, "effect"));
  }

 private:
  Links links_of(rdf::Node node) const {
    Links links;
    if (node.empty()) return links;
    for (const Statement* link : description_.about(node)) {
      if (auto* part = links.of(description_.property_of(*link))) {
        part->push_back(*link);
        part->back().object = intended(link->object);
      }
    }
    // In DAML-S a process is a class, and its parts are properties with that domain.
    for (const Statement* domain : description_.pointing_to(node, "rdfs:domain")) {
      if (auto* part = links.of(short_name(description_.value(domain->subject, "rdfs:subPropertyOf")))) {
        part->push_back(*domain);
        part->back().object = domain->subject;
      }
    }
    return links;
  }

  /// Descriptions often leave out the `#` before a name of their own.
  rdf::Node intended(rdf::Node node) const {
    if (node.contains('#') || !description_.about(node).empty()) return node;
    const auto said = description_.about(fmt::format("{}#{}", base_, rdf::local_name(node)));
    return said.empty() ? node : said.front()->subject;
  }

  void warn_of_profile(const Links& advertised, const Links& links) const {
    // The profile of a composite process may list the parameters of its steps.
    if (described_.kind != DescribedService::Kind::atomic) return;
    std::unordered_set<rdf::Node> in_process;
    for (const auto* part :
         {&links.inputs, &links.outputs, &links.preconditions, &links.effects, &links.results}) {
      for (const Statement& link : *part) in_process.insert(link.object);
    }
    for (const auto* part : {&advertised.inputs, &advertised.outputs, &advertised.preconditions,
                             &advertised.effects, &advertised.results}) {
      for (const Statement& link : *part) {
        if (in_process.contains(link.object) ||
            in_process.contains(description_.value(link.object, "profile:refersTo")))
          continue;
        context_.diagnostics.warning(link.location,
                                     fmt::format("{} {} is skipped: the process does not have it",
                                                 description_.property_of(link), quoted(link.object)));
      }
    }
  }

  /// Those in `known` are read, or say nothing about matching or calling.
  void warn_of_properties(rdf::Node node, const std::vector<std::string>& known) const {
    if (described_.kind != DescribedService::Kind::atomic) return;
    for (const Statement* statement : description_.about(node)) {
      const std::string& property = description_.property_of(*statement);
      if (property == "process:inCondition" && short_name(statement->object) != "expr:AlwaysTrue") {
        context_.diagnostics.warning(
            statement->location,
            "the condition of this result is skipped, so its effects count as possible answers");
      } else if (property.starts_with("process:") && std::ranges::find(known, property) == known.end()) {
        context_.diagnostics.warning(
            statement->location,
            fmt::format("{} is skipped: it is not supported here", logic::abbreviate(property)),
            logic::did_you_mean(property, known));
      }
    }
  }

  void read_result(const Statement& link, Links& links) {
    if (link.kind != Statement::Kind::resource || description_.about(link.object).empty()) {
      context_.diagnostics.warning(link.location, "this result is skipped: no file describes it");
      has_unknown_result_ = true;
      return;
    }
    for (const Statement* effect : description_.all(link.object, "process:hasEffect"))
      links.effects.push_back(*effect);
    warn_of_properties(link.object, {"process:hasEffect", "process:inCondition", "process:hasResultVar"});
  }

  std::vector<TypedParameter> read_parameters(const std::vector<Statement>& links) {
    std::vector<TypedParameter> parameters;
    std::unordered_set<rdf::Node> seen;
    for (const Statement& link : links) {
      if (!seen.insert(link.object).second) continue;
      TypedParameter parameter = read_parameter(context_, link.object);
      const bool is_given = parameter.value_atom == parameter.type_atom;
      if (parameter.type.empty() && !is_given) {
        context_.diagnostics.warning(
            link.location,
            fmt::format("the parameter {} is skipped: no file names a process:parameterType for it",
                        quoted(link.object)));
        continue;
      }
      const std::string stem = parameter.variable.text();
      for (std::size_t number = 2; !is_given && !names_.insert(parameter.name).second; ++number) {
        context_.renamed[link.object] = Term::variable(stem + std::to_string(number));
        parameter = read_parameter(context_, link.object);
      }
      parameters.push_back(std::move(parameter));
    }
    return parameters;
  }

  /// Where parameters share a type, the type cannot tell their values apart.
  void name_shared_values() {
    std::unordered_map<Term, std::size_t> uses;
    for (const auto* side : {&described_.inputs, &described_.outputs}) {
      for (const TypedParameter& parameter : *side) ++uses[parameter.type_atom];
    }
    for (auto* side : {&described_.inputs, &described_.outputs}) {
      for (TypedParameter& parameter : *side) {
        if (uses[parameter.type_atom] > 1 && parameter.value_atom != parameter.type_atom)
          parameter.value_atom = Term::compound(parameter.name, {parameter.variable});
      }
    }
  }

  std::vector<Term> read_expressions(const std::vector<Statement>& links, std::string_view role) const {
    std::vector<Term> formulas;
    for (const Statement& link : links) {
      if (const auto read = read_expression(context_, link, role))
        formulas.insert(formulas.end(), read->begin(), read->end());
    }
    return distinct(std::move(formulas));
  }

  static std::vector<Term> atoms_of(const std::vector<TypedParameter>& parameters) {
    std::vector<Term> atoms;
    atoms.reserve(2 * parameters.size());
    for (const TypedParameter& parameter : parameters) atoms.push_back(parameter.type_atom);
    for (const TypedParameter& parameter : parameters) atoms.push_back(parameter.value_atom);
    return distinct(std::move(atoms));
  }

  /// A plain success answers the first output, so that one must need no value from the reply.
  std::vector<Term> outputs_with(std::vector<Term> outputs) const {
    const std::vector<Term> atoms = atoms_of(described_.outputs);
    outputs.insert(outputs.end(), atoms.begin(), atoms.end());
    outputs = distinct(std::move(outputs));
    if (outputs.empty() || is_written_in_the_language()) return outputs;
    const auto is_input = [&](const Term& variable) {
      return std::ranges::find(described_.inputs, variable, &TypedParameter::variable) !=
             described_.inputs.end();
    };
    auto first = std::ranges::find_if(outputs, &Term::is_ground);
    if (first == outputs.end()) {
      first = std::ranges::find_if(outputs, [&](const Term& output) {
        return std::ranges::all_of(logic::variables_of(output), is_input);
      });
    }
    if (first != outputs.end()) {
      std::rotate(outputs.begin(), first, first + 1);
    } else {
      const rdf::Node node = described_.process.empty() ? described_.profile : described_.process;
      outputs.insert(outputs.begin(), Term::compound(context_.names.name_of(node)));
    }
    return outputs;
  }

  /// Such a description chooses its own outputs and their order.
  bool is_written_in_the_language() const {
    const auto is_given = [](const TypedParameter& each) { return each.value_atom == each.type_atom; };
    return description_.first(described_.process, "gf:name") != nullptr ||
           std::ranges::any_of(described_.inputs, is_given) ||
           std::ranges::any_of(described_.outputs, is_given);
  }

  Context& context_;
  const Description& description_;
  rdf::Node base_;
  DescribedService& described_;
  std::unordered_set<std::string> names_;
  bool has_unknown_result_ = false;
};

}  // namespace

void read_signature(Context& context, rdf::Node base, DescribedService& described) {
  SignatureReader(context, base, described).read();
}

}  // namespace goalflow::services::owls
