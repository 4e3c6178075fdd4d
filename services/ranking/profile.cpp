#include "services/ranking/profile.hpp"

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"
#include "services/owls/extension.hpp"

namespace goalflow::services::ranking {

namespace {

using logic::Term;

void add_text(Profile& profile, std::string_view text) { profile.text.append(" ").append(text); }

/// A prefix is made from the name of a file.
std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

void add_types(const Term& formula, std::vector<std::string>& types, Profile& profile) {
  logic::for_each_atom(formula, [&](const Term& atom) {
    if (std::ranges::find(types, atom.text()) != types.end()) return;
    types.push_back(atom.text());
    add_text(profile, without_prefix(atom.text()));
  });
}

void add_superclasses(rdf::Node type, const owls::Library& library, Taxonomy& taxonomy) {
  std::vector<rdf::Node> pending{type};
  std::unordered_set<rdf::Node> seen{type};
  while (!pending.empty()) {
    const rdf::Node below = pending.back();
    pending.pop_back();
    for (const rdf::Node above : library.superclasses(below)) {
      taxonomy.add(library.name_of(below), library.name_of(above));
      if (seen.insert(above).second) pending.push_back(above);
    }
  }
}

void add_effects(const owls::DescribedService& described, Profile& profile) {
  for (const logic::Formula& output : described.service.achieves) {
    for (const logic::Formula& part : logic::conjuncts(output)) {
      if (!logic::is_literal(part)) continue;
      const Term& atom = logic::atom_in(part);
      const auto stands_for = [&](const owls::TypedParameter& parameter) {
        return atom == parameter.type_atom || atom == parameter.value_atom;
      };
      if (std::ranges::any_of(described.outputs, stands_for)) continue;
      profile.effects.push_back((logic::is_atom(part) ? "" : "~") + atom.text());
      add_text(profile, without_prefix(atom.text()));
    }
  }
}

}  // namespace

Profile profile_of(const Service& service) {
  Profile profile{.text = service.name};
  for (const Parameter& parameter : service.parameters) add_text(profile, parameter.name);
  for (const Term& taken : service.takes) add_types(taken, profile.inputs, profile);
  for (const logic::Formula& output : service.outputs()) add_types(output, profile.outputs, profile);
  return profile;
}

Profile profile_of(const logic::Goal& goal, const logic::Formula& info) {
  Profile profile;
  add_types(info, profile.inputs, profile);
  add_types(logic::atom_of(goal), profile.outputs, profile);
  return profile;
}

Profile profile_of(const owls::DescribedService& described, const owls::Library& library,
                   Taxonomy& taxonomy) {
  if (owls::is_verbatim(library.description(), described.process)) return profile_of(described.service);
  Profile profile{.text = described.profile_name};
  // The service's own name may have been set apart by that of its file.
  if (profile.text.empty() && described.process.contains('#'))
    profile.text = rdf::local_name(described.process);
  add_text(profile, described.text_description);
  const auto type_of = [&](const owls::TypedParameter& parameter) {
    const std::string& name = parameter.type_atom.text();
    add_text(profile, without_prefix(name));
    add_superclasses(parameter.type, library, taxonomy);
    return name;
  };
  std::ranges::transform(described.inputs, std::back_inserter(profile.inputs), type_of);
  std::ranges::transform(described.outputs, std::back_inserter(profile.outputs), type_of);
  add_effects(described, profile);
  return profile;
}

}  // namespace goalflow::services::ranking
