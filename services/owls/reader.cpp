#include "services/owls/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "logic/text/unicode.hpp"
#include "services/owls/extension.hpp"
#include "services/owls/formulas.hpp"

namespace goalflow::services {

namespace owls {
namespace {

using logic::InputError;
using logic::Term;
using rdf::Statement;

/// Keeps the first of terms that are equal.
std::vector<Term> distinct(std::vector<Term> terms) {
  std::unordered_set<Term> seen;
  std::erase_if(terms, [&](const Term& term) { return !seen.insert(term).second; });
  return terms;
}

/// What the properties of one atomic process add up to.
struct Parts {
  std::vector<Term> inputs;
  std::vector<Term> outputs;
  std::vector<Term> preconditions;
  std::vector<Term> effects;
  /// Also when they cannot be read.
  bool has_effects = false;
};

class OwlsReader {
 public:
  OwlsReader(const rdf::Graph& graph, logic::Diagnostics& diagnostics)
      : graph_(graph), description_(graph), diagnostics_(diagnostics) {}

  std::vector<Service> read() && {
    check_extension(description_, diagnostics_);
    const auto typings = distinct_typings();
    for (const auto& [type, typing] : typings) {
      if (type == "process:AtomicProcess") attempt(*typing, &OwlsReader::read_process);
    }
    for (const auto& [type, typing] : typings) {
      if (is_http_grounding(type)) attempt(*typing, &OwlsReader::ground);
      warn_of_skipped(type, *typing);
    }
    warn_of_profiles();
    return std::move(services_);
  }

 private:
  /// The first statement that gives each node each class, with the class's short name.
  std::vector<std::pair<std::string, const Statement*>> distinct_typings() const {
    std::vector<std::pair<std::string, const Statement*>> typings;
    std::set<std::pair<rdf::Node, std::string>> seen;
    for (const Statement& statement : graph_.statements()) {
      if (description_.property_of(statement) != "rdf:type") continue;
      std::string type = short_name(statement.object);
      if (seen.emplace(statement.subject, type).second) typings.emplace_back(std::move(type), &statement);
    }
    return typings;
  }

  void attempt(const Statement& statement, void (OwlsReader::*step)(const Statement&)) {
    if (diagnostics_.errors() > logic::max_diagnostics) return;
    try {
      (this->*step)(statement);
    } catch (const InputError& error) {
      diagnostics_.add(error.diagnostic());
    } catch (const logic::LimitError& error) {
      diagnostics_.error(statement.location, error.what());
    }
  }

  void read_process(const Statement& typing) {
    const rdf::Node process = typing.subject;
    const Statement* name = description_.first(process, "gf:name");
    if (name == nullptr && (rdf::is_blank(process) || rdf::local_name(process).empty())) {
      diagnostics_.warning(typing.location, "this process is skipped: it has no name", "give it an rdf:ID");
      return;
    }
    by_process_.emplace(process, services_.size());
    Service& service = services_.emplace_back();
    service.name = logic::normalize(name != nullptr ? xml::trim(name->object) : rdf::local_name(process));
    service.location = typing.location;

    Parts parts;
    for (const std::size_t index : graph_.about(process)) read_part(graph_.statements()[index], parts);
    service.takes = distinct(std::move(parts.inputs));
    service.precondition = Term::make(logic::Kind::conjunction, distinct(std::move(parts.preconditions)));
    parts.effects.insert(parts.effects.end(), parts.outputs.begin(), parts.outputs.end());
    (parts.has_effects ? service.achieves : service.tells) = distinct(std::move(parts.effects));
  }

  void read_part(const Statement& link, Parts& parts) {
    const std::string& property = description_.property_of(link);
    if (property == "process:hasInput" || property == "process:hasOutput") {
      if (const auto atom = read_parameter(description_, link, diagnostics_)) {
        (property == "process:hasInput" ? parts.inputs : parts.outputs).push_back(*atom);
      }
    } else if (property == "process:hasPrecondition") {
      add_expression(link, "precondition", parts.preconditions);
    } else if (property == "process:hasResult") {
      read_result(link, parts);
    } else if (property == "process:hasEffect") {
      parts.has_effects = true;
      add_expression(link, "effect", parts.effects);
    } else {
      warn_of_property(
          link, {"process:hasInput", "process:hasOutput", "process:hasPrecondition", "process:hasResult",
                 "process:hasLocal", "process:hasExistential", "process:hasParticipant", "process:hasClient",
                 "process:performedBy", "process:name"});
    }
  }

  void read_result(const Statement& link, Parts& parts) {
    if (link.kind != Statement::Kind::resource || graph_.about(link.object).empty()) {
      diagnostics_.warning(link.location, "this result is skipped: it is not described in this file");
      parts.has_effects = true;
    }
    for (const std::size_t index : graph_.about(link.object)) {
      const Statement& statement = graph_.statements()[index];
      const std::string& property = description_.property_of(statement);
      if (property == "process:hasEffect") {
        read_part(statement, parts);
      } else if (property != "process:inCondition") {
        warn_of_property(statement, {"process:hasEffect", "process:inCondition", "process:hasResultVar"});
      } else if (short_name(statement.object) != "expr:AlwaysTrue") {
        diagnostics_.warning(
            statement.location,
            "the condition of this result is skipped, so its effects count as possible answers");
      }
    }
  }

  void add_expression(const Statement& link, std::string_view role, std::vector<Term>& formulas) {
    for (Term& formula : read_expression(description_, link, role, diagnostics_))
      formulas.push_back(std::move(formula));
  }

  /// Those in `known` are read, or say nothing about matching or calling.
  void warn_of_property(const Statement& statement, const std::vector<std::string>& known) {
    const std::string& property = description_.property_of(statement);
    if (!property.starts_with("process:") || std::ranges::find(known, property) != known.end()) return;
    diagnostics_.warning(statement.location,
                         fmt::format("{} is skipped: it is not supported here", logic::abbreviate(property)),
                         logic::did_you_mean(property, known));
  }

  void ground(const Statement& typing) {
    const auto links = description_.all(typing.subject, "grounding:owlsProcess");
    if (links.size() != 1) throw InputError(typing.location, "a grounding needs one grounding:owlsProcess");
    const auto found = by_process_.find(links.front()->object);
    if (found == by_process_.end()) {
      std::vector<std::string> known;
      known.reserve(by_process_.size());
      for (const auto& entry : by_process_) known.emplace_back(rdf::local_name(entry.first));
      std::ranges::sort(known);
      const std::string_view target = links.front()->object;
      throw InputError(
          links.front()->location,
          fmt::format("'{}' is no atomic process of this file", logic::abbreviate(target)),
          std::ranges::binary_search(known, rdf::local_name(target))
              ? fmt::format("write rdf:resource=\"#{}\"", logic::abbreviate(rdf::local_name(target)))
              : logic::did_you_mean(rdf::local_name(target), known));
    }
    read_grounding(description_, typing, services_[found->second]);
  }

  void warn_of_skipped(const std::string& type, const Statement& typing) {
    const auto skip = [&](std::string_view what, std::string_view why, std::string hint = {}) {
      diagnostics_.warning(typing.location,
                           fmt::format("the {} {} is skipped: {}", what, quoted(typing.subject), why),
                           std::move(hint));
    };
    if (type == "process:CompositeProcess") skip("composite process", "only atomic processes are read");
    if (type == "process:SimpleProcess") skip("simple process", "only atomic processes are read");
    if (type == "grounding:WsdlAtomicProcessGrounding") {
      skip("WSDL grounding", "WSDL is not supported",
           "without an HTTP grounding, the service can only be simulated");
    }
    if (type != "service:Service") return;
    for (const Statement* model : description_.all(typing.subject, "service:describedBy")) {
      if (graph_.about(model->object).empty()) {
        skip("service", fmt::format("its process {} is not described in this file", quoted(model->object)));
      }
    }
  }

  /// A service is made from its process, so what only a profile says is lost.
  void warn_of_profiles() {
    std::unordered_set<rdf::Node> in_processes;
    for (const Statement& statement : graph_.statements()) {
      if (description_.property_of(statement).starts_with("process:has"))
        in_processes.insert(statement.object);
    }
    bool has_damls = false;
    for (const Statement& statement : graph_.statements()) {
      const std::string& property = description_.property_of(statement);
      if (property.starts_with("daml-s:") && !std::exchange(has_damls, true)) {
        diagnostics_.warning(statement.location, "this description is skipped: DAML-S is not supported");
      }
      const bool is_part = property == "profile:hasInput" || property == "profile:hasOutput" ||
                           property == "profile:hasPrecondition" || property == "profile:hasResult";
      if (is_part && !in_processes.contains(statement.object)) {
        diagnostics_.warning(statement.location,
                             fmt::format("{} {} is skipped: no process in this file has it", property,
                                         quoted(statement.object)));
      }
    }
  }

  const rdf::Graph& graph_;
  Description description_;
  logic::Diagnostics& diagnostics_;
  std::vector<Service> services_;
  std::unordered_map<rdf::Node, std::size_t> by_process_;
};

}  // namespace
}  // namespace owls

std::vector<Service> read_owls(const std::shared_ptr<const logic::Source>& source,
                               logic::Diagnostics& diagnostics) {
  try {
    const xml::Element root = xml::read_document(source);
    if (!root.name.is(rdf::rdf_namespace, "RDF")) {
      throw logic::InputError(
          root.location,
          fmt::format("expected <rdf:RDF>, found <{}>", logic::abbreviate(root.name.written())),
          fmt::format("OWL-S is read as RDF/XML, with xmlns:rdf=\"{}\"", rdf::rdf_namespace));
    }
    const rdf::Graph graph(root);
    return owls::OwlsReader(graph, diagnostics).read();
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
    return {};
  }
}

}  // namespace goalflow::services
