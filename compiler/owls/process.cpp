#include "compiler/owls/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "logic/formula.hpp"

namespace goalflow::compiler::owls {

using logic::InputError;
using logic::Location;
using logic::Term;
using rdf::Node;
using rdf::Statement;
using services::owls::quoted;
using services::owls::short_name;
using Kind = Construct::Kind;

namespace {

constexpr auto collections = std::to_array<std::pair<std::string_view, Kind>>({
    {"process:Sequence", Kind::sequence},
    {"process:Split", Kind::split},
    {"process:Split-Join", Kind::split_join},
    {"process:Any-Order", Kind::any_order},
    {"process:Unordered", Kind::any_order},
    {"process:Choice", Kind::choice},
});

using Parameters = std::vector<TypedParameter>;

bool has(const Parameters& parameters, Node iri) {
  return std::ranges::find(parameters, iri, &TypedParameter::iri) != parameters.end();
}

Construct node(Kind kind, const Location& where) {
  Construct construct;
  construct.kind = kind;
  construct.location = where;
  return construct;
}

Construct assignment(const Term& slot, const Term& value, const Location& where) {
  Construct assign = node(Kind::assign, where);
  assign.targets = {slot};
  assign.values = {value};
  return assign;
}

Construct branch(Condition condition, Construct then, Construct otherwise) {
  Construct both = node(Kind::branch, then.location);
  both.condition = std::move(condition);
  both.parts.push_back(std::move(then));
  both.parts.push_back(std::move(otherwise));
  return both;
}

/// Sequences within a sequence are dissolved, so that a Split runs beside as much as it can.
void append(Construct& sequence, Construct next) {
  if (next.kind != Kind::sequence) return sequence.parts.push_back(std::move(next));
  std::ranges::move(next.parts, std::back_inserter(sequence.parts));
}

/// The one of `among` that is `wanted`, or has its name, or alone has its type; null pointer if none.
const TypedParameter* counterpart(const TypedParameter& wanted, const Parameters& among) {
  auto found = std::ranges::find(among, wanted.iri, &TypedParameter::iri);
  if (found == among.end()) found = std::ranges::find(among, wanted.name, &TypedParameter::name);
  if (found == among.end() && std::ranges::count(among, wanted.type, &TypedParameter::type) == 1)
    found = std::ranges::find(among, wanted.type, &TypedParameter::type);
  return found == among.end() ? nullptr : &*found;
}

/// Whether a value for `input` reaches the callee, or is of no use to it.
bool accepts_value(const DescribedService& callee, const TypedParameter& input) {
  const std::vector<services::Parameter>& passed = callee.service.parameters;
  return callee.kind == DescribedService::Kind::composite || input.value_atom.is_ground() ||
         std::ranges::find(passed, input.variable, &services::Parameter::variable) != passed.end();
}

class ProcessReader {
 public:
  ProcessReader(const Library& library, const DescribedService& composite)
      : library_(library), description_(library.description()), composite_(composite) {
    vocabulary_.term_for = [this](Node iri) { return slot(iri); };
  }

  Process read() && {
    const Node self = composite_.process;
    Process process;
    for (const TypedParameter& input : composite_.inputs) process.inputs.push_back(declare(input.iri));
    for (const TypedParameter& output : composite_.outputs) process.outputs.push_back(declare(output.iri));
    process.body.location = composite_.service.location;
    for (const Statement* local : description_.all(self, "process:hasLocal")) {
      const Term target = declare(local->object);
      if (const Statement* start = description_.first(local->object, "process:initialValue")) {
        const Term value = read_constant(library_, *start, type_of(local->object));
        append(process.body, assignment(target, value, start->location));
      }
    }
    for (const Statement* link : description_.all(self, "process:hasPrecondition")) {
      skipping("precondition", [&] {
        std::ranges::move(read_condition(library_, *link, "precondition", vocabulary_),
                          std::back_inserter(process.precondition));
      });
    }
    Construct ending = node(Kind::sequence, process.body.location);
    for (const Statement* link : description_.all(self, "process:sameValues")) same_values(*link, ending);
    // The results wait for a Split, so the construct stays a part of its own.
    Construct main = node(Kind::sequence, process.body.location);
    append(main, construct(required(self, "process:composedOf", process.body.location), 1));
    process.body.parts.push_back(std::move(main));
    for (const Statement* link : description_.all(self, "process:hasResult")) append(ending, result(*link));
    append(process.body, std::move(ending));
    for (const auto& [source, where] : sources_) {
      if (outputs_.contains(source)) continue;
      throw InputError(where, fmt::format("{} is no output of a Perform {} in this process",
                                          quoted(source.second), quoted(source.first)));
    }
    return process;
  }

 private:
  /// A Perform, or nothing for the process itself, with a parameter.
  using SlotKey = std::pair<Node, Node>;

  Term slot(Node parameter, Node perform = {}) {
    const auto [entry, is_new] = slots_.try_emplace({perform, parameter});
    if (is_new) {
      const std::string name = library_.variable_of(parameter).text();
      entry->second = fresh_variable(perform.empty() ? name : name + "Out", names_);
    }
    return entry->second;
  }

  Term declare(Node parameter) {
    vocabulary_.named.push_back(parameter);
    return slot(parameter);
  }

  Node type_of(Node parameter) const { return description_.value(parameter, "process:parameterType"); }

  /// The first of the properties that `subject` has; null pointer if none.
  const Statement* any_of(Node subject, std::initializer_list<std::string_view> properties) const {
    for (const std::string_view property : properties) {
      if (const Statement* found = description_.first(subject, property)) return found;
    }
    return nullptr;
  }

  const Statement& required(Node subject, std::string_view property, const Location& where) const {
    if (const Statement* found = description_.first(subject, property)) return *found;
    throw InputError(where, fmt::format("{} is missing here", property));
  }

  services::owls::Description::Statements items(const Statement& link) const {
    if (auto cells = description_.list(link.object)) return std::move(*cells);
    throw InputError(link.location, "this list is malformed");
  }

  void skipping(std::string_view what, const std::function<void()>& read) const {
    try {
      read();
    } catch (const InputError& error) {
      library_.diagnostics().warning(error.diagnostic().location,
                                     fmt::format("a {} of {} is skipped: {}", what,
                                                 quoted(composite_.process), error.diagnostic().message));
    }
  }

  Construct construct(const Statement& link, std::size_t depth) {
    if (depth > max_construct_depth) {
      throw InputError(link.location,
                       fmt::format("its constructs contain themselves, or nest deeper than the "
                                   "limit of {}",
                                   max_construct_depth));
    }
    if (++count_ > max_constructs)
      throw InputError(link.location,
                       fmt::format("it has more than the limit of {} constructs", max_constructs));
    const Node self = link.object;
    const auto is = [&](std::string_view type) { return description_.is_a(self, type); };
    if (const Statement* timeout = description_.first(self, "process:timeout")) {
      library_.diagnostics().warning(timeout->location, "process:timeout is skipped: it is not supported",
                                     "give the services a timeout");
    }
    for (const auto& [type, kind] : collections) {
      if (is(type)) return collection(kind, link, depth);
    }
    const auto condition = [&](std::string_view property) {
      return read_condition(library_, required(self, property, link.location), "condition", vocabulary_);
    };
    const auto part = [&](std::string_view property) {
      return construct(required(self, property, link.location), depth + 1);
    };
    if (is("process:If-Then-Else")) {
      Construct then = part("process:then");
      Construct otherwise =
          description_.first(self, "process:else") != nullptr ? part("process:else") : Construct();
      return branch(condition("process:ifCondition"), std::move(then), std::move(otherwise));
    }
    if (const bool is_while = is("process:Repeat-While"); is_while || is("process:Repeat-Until")) {
      Construct loop = node(is_while ? Kind::repeat_while : Kind::repeat_until, link.location);
      loop.parts.push_back(part(is_while ? "process:whileProcess" : "process:untilProcess"));
      loop.condition = condition(is_while ? "process:whileCondition" : "process:untilCondition");
      return loop;
    }
    if (is("process:Produce")) return assignments(link, "process:producedBinding");
    if (is("process:Set")) return assignments(link, "process:setBinding");
    if (is("process:Perform")) return perform(self, required(self, "process:process", link.location));
    // Before OWL-S 1.1 a process is its own Perform.
    if (const Node named = referent(library_, link); library_.service_of(named) != nullptr)
      return perform(named, link);
    const Node type = description_.value(self, "rdf:type");
    throw InputError(link.location, type.empty()
                                        ? fmt::format("{} is not described", quoted(self))
                                        : fmt::format("the construct {} is not supported", quoted(type)));
  }

  Construct collection(Kind kind, const Statement& link, std::size_t depth) {
    Construct whole = node(kind, link.location);
    for (const Statement* cell : items(required(link.object, "process:components", link.location))) {
      Construct part = construct(*cell, depth + 1);
      kind == Kind::sequence ? append(whole, std::move(part)) : whole.parts.push_back(std::move(part));
    }
    return whole;
  }

  // Data flow.

  Node target_of(const Statement& binding) const {
    const Statement* target = any_of(binding.object, {"process:toParam", "process:toVar"});
    if (target == nullptr) throw InputError(binding.location, "this binding has no process:toParam or toVar");
    return referent(library_, *target);
  }

  /// The Perform and the parameter that a `process:ValueOf` names.
  SlotKey source_of(const Statement& link) const {
    const Statement* parameter = any_of(
        link.object, {"process:theVar", "process:theParam", "process:theParameter", "process:theProperty"});
    if (parameter == nullptr) throw InputError(link.location, "this process:ValueOf has no process:theVar");
    const Statement* from =
        any_of(link.object, {"process:fromProcess", "process:atProcess", "process:atClass"});
    const bool is_own = from == nullptr || from->object == composite_.process ||
                        short_name(from->object) == "process:TheParentPerform" ||
                        short_name(from->object) == "process:ThisPerform";
    return {is_own ? Node() : referent(library_, *from), referent(library_, *parameter)};
  }

  Term read_slot(const SlotKey& source, const Location& where) {
    if (!source.first.empty()) sources_.emplace_back(source, where);
    return slot(source.second, source.first);
  }

  Term value_of(const Statement& binding) {
    if (const Statement* source = description_.first(binding.object, "process:valueSource"))
      return read_slot(source_of(*source), source->location);
    if (const Statement* data = any_of(binding.object, {"process:valueData", "process:valueObject"}))
      return read_constant(library_, *data, type_of(target_of(binding)));
    throw InputError(binding.location,
                     "a binding needs a process:valueSource, valueData or valueObject; "
                     "valueFunction, valueForm and valueType are not supported");
  }

  Construct assignments(const Statement& link, std::string_view property) {
    Construct assign = node(Kind::assign, link.location);
    for (const Statement* binding : description_.all(link.object, property)) {
      const Node target = target_of(*binding);
      if (std::ranges::find(vocabulary_.named, target) == vocabulary_.named.end() ||
          has(composite_.inputs, target))
        throw InputError(binding->location, fmt::format("{} is no output or local of it", quoted(target)));
      assign.targets.push_back(slot(target));
      assign.values.push_back(value_of(*binding));
    }
    return assign;
  }

  /// The data flow of OWL-S 1.0: an input of the whole, or an output of a part, goes to the other parameters.
  void same_values(const Statement& link, Construct& ending) {
    std::vector<SlotKey> ends;
    for (const Statement* cell : items(link)) ends.push_back(source_of(*cell));
    const auto source = std::ranges::find_if(ends, [&](const SlotKey& end) {
      if (end.first.empty()) return has(composite_.inputs, end.second);
      const DescribedService* part = library_.service_of(end.first);
      return part != nullptr && has(part->outputs, end.second);
    });
    if (source == ends.end()) throw InputError(link.location, "nothing gives these parameters a value");
    const Term value = read_slot(*source, link.location);
    for (const SlotKey& end : ends) {
      if (end == *source) continue;
      if (end.first.empty()) append(ending, assignment(slot(end.second), value, link.location));
      shared_.emplace(end, value);
    }
  }

  // Performs.

  /// What stands for a simple process: the atomic one that realizes it, or the composite that it expands to.
  const DescribedService& realization(const DescribedService& named, const Location& where) const {
    const Statement* link =
        any_of(named.process, {"process:realizedBy", "process:expandsTo", "process:expand"});
    for (const DescribedService& other : library_.services()) {
      const Statement* back =
          any_of(other.process, {"process:realizes", "process:collapsesTo", "process:collapse"});
      const bool fits =
          link != nullptr ? link->object == other.process : back != nullptr && back->object == named.process;
      if (fits && other.kind != DescribedService::Kind::abstract) return other;
    }
    throw InputError(where,
                     fmt::format("nothing realizes or expands the simple process {}", quoted(named.process)));
  }

  Construct perform(Node self, const Statement& link) {
    const DescribedService* named = library_.service_of(referent(library_, link));
    if (named == nullptr) {
      throw InputError(link.location, fmt::format("the process {} is not described", quoted(link.object)),
                       "put its file beside this one, or map its URL to a folder");
    }
    const DescribedService& callee =
        named->kind == DescribedService::Kind::abstract ? realization(*named, link.location) : *named;
    const auto position = [&](const TypedParameter& parameter, const Parameters& among) {
      if (const TypedParameter* found = counterpart(parameter, among)) return found - among.data();
      throw InputError(link.location, fmt::format("{} has no parameter that stands for {}",
                                                  quoted(callee.process), quoted(parameter.iri)));
    };
    Construct call = node(Kind::perform, link.location);
    call.callee = &callee;
    call.values.resize(callee.inputs.size());
    for (const TypedParameter& input : named->inputs) {
      if (const auto shared = shared_.find({self, input.iri}); shared != shared_.end())
        call.values[position(input, callee.inputs)] = shared->second;
    }
    for (const Statement* binding : description_.all(self, "process:hasDataFrom")) {
      const auto input = std::ranges::find(named->inputs, target_of(*binding), &TypedParameter::iri);
      if (input == named->inputs.end()) {
        throw InputError(binding->location, fmt::format("{} is no input of {}", quoted(target_of(*binding)),
                                                        quoted(named->process)));
      }
      const auto index = position(*input, callee.inputs);
      if (!accepts_value(callee, callee.inputs[index])) {
        throw InputError(binding->location, fmt::format("{} has a gf:atom, so a call cannot pass it a value",
                                                        quoted(input->iri)));
      }
      call.values[index] = value_of(*binding);
    }
    for (const TypedParameter& output : callee.outputs) call.targets.push_back(slot(output.iri, self));

    // A condition names an output without its Perform, and means the latest.
    Construct aliases = node(Kind::assign, link.location);
    for (const TypedParameter& output : named->outputs) {
      const TypedParameter* given = counterpart(output, callee.outputs);
      if (given == nullptr) continue;
      outputs_.emplace(self, output.iri);
      for (const Node owner : {self, Node()}) {
        if (owner.empty() ? named == &composite_ : given->iri == output.iri) continue;
        aliases.targets.push_back(slot(output.iri, owner));
        aliases.values.push_back(slot(given->iri, self));
      }
    }
    Construct effects = callee.kind == DescribedService::Kind::atomic ? implied_effects(call) : Construct();
    Construct whole = node(Kind::sequence, link.location);
    for (Construct* part : {&call, &aliases, &effects}) append(whole, std::move(*part));
    return whole;
  }

  // Results.

  Construct effects_of(const Statement& result, const Vocabulary& vocabulary) const {
    Construct effects = node(Kind::effect, result.location);
    for (const Statement* link : description_.all(result.object, "process:hasEffect")) {
      skipping("result's effect", [&] {
        const Condition effect = read_condition(library_, *link, "effect", vocabulary);
        if (!std::ranges::all_of(effect, logic::is_formula, &Conjunct::guard))
          throw InputError(link->location, "a built-in cannot be made true");
        effects.condition.insert(effects.condition.end(), effect.begin(), effect.end());
      });
    }
    return effects;
  }

  Construct result(const Statement& link) {
    Construct then = node(Kind::sequence, link.location);
    append(then, assignments(link, "process:withOutput"));
    append(then, effects_of(link, vocabulary_));
    Condition condition;
    for (const Statement* part : description_.all(link.object, "process:inCondition"))
      std::ranges::move(read_condition(library_, *part, "condition", vocabulary_),
                        std::back_inserter(condition));
    return condition.empty() ? then : branch(std::move(condition), std::move(then), {});
  }

  /// Where the results of an atomic process fix its outputs, the outputs tell which effects it had. An answer
  /// that tells neither stands for the first such result.
  Construct implied_effects(const Construct& call) {
    const DescribedService& callee = *call.callee;
    std::map<Node, Term> terms;
    for (std::size_t i = 0; i < callee.inputs.size(); ++i)
      terms.emplace(callee.inputs[i].iri, call.values[i]);
    for (std::size_t i = 0; i < callee.outputs.size(); ++i)
      terms.emplace(callee.outputs[i].iri, call.targets[i]);
    Vocabulary vocabulary;
    vocabulary.term_for = [&](Node iri) { return terms.contains(iri) ? terms.at(iri) : Term(); };
    for (const auto& entry : terms) vocabulary.named.push_back(entry.first);

    Construct all = node(Kind::sequence, call.location);
    Condition is_silent;
    for (const Statement* result : description_.all(callee.process, "process:hasResult")) {
      Condition is_told;
      for (const Statement* binding : description_.all(result->object, "process:withOutput")) {
        const Statement* data = description_.first(binding->object, "process:valueData");
        if (data == nullptr || !has(callee.outputs, target_of(*binding))) continue;
        const Term& output = terms.at(target_of(*binding));
        is_told.push_back({Term::make(logic::Kind::equal, {output, value_of(*binding)}), {}});
        is_silent.push_back({Term::make(logic::Kind::equal, {output, Term()}), {}});
      }
      if (is_told.empty()) continue;
      Construct effects = effects_of(*result, vocabulary);
      for (const Conjunct& effect : effects.condition) {
        for (const Term& known : {effect.guard, logic::opposite(effect.guard)})
          is_silent.push_back({Term::make(logic::Kind::unless, {known}), {}});
      }
      if (!effects.condition.empty()) append(all, branch(std::move(is_told), std::move(effects), {}));
    }
    if (!all.parts.empty()) append(all, branch(std::move(is_silent), all.parts.front().parts.front(), {}));
    return all;
  }

  const Library& library_;
  const services::owls::Description& description_;
  const DescribedService& composite_;
  Vocabulary vocabulary_;
  std::map<SlotKey, Term> slots_;
  Names names_;
  /// The values that `process:sameValues` gives to inputs.
  std::map<SlotKey, Term> shared_;
  /// The outputs of Performs that are read, and those that there are.
  std::vector<std::pair<SlotKey, Location>> sources_;
  std::set<SlotKey> outputs_;
  std::size_t count_ = 0;
};

}  // namespace

Term fresh_variable(const std::string& name, Names& taken) {
  std::string fresh = name;
  for (std::size_t number = 2; !taken.insert(fresh).second; ++number)
    fresh = fmt::format("{}{}", name, number);
  return Term::variable(std::move(fresh));
}

Process read_process(const Library& library, const DescribedService& composite) {
  return ProcessReader(library, composite).read();
}

}  // namespace goalflow::compiler::owls
