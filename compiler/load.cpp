#include "compiler/load.hpp"

#include "compiler/goal/load.hpp"
#include "compiler/hddl/hddl.hpp"
#include "compiler/orch/imports.hpp"
#include "compiler/orch/resolve.hpp"
#include "compiler/translate.hpp"
#include "compiler/warnings/undos.hpp"
#include "compiler/warnings/warnings.hpp"
#include "workflows/bpel/bpel.hpp"

namespace goalflow::compiler {

namespace fs = std::filesystem;

namespace {

std::optional<Loaded> compile(const std::shared_ptr<const logic::Source>& source,
                              const std::optional<fs::path>& folder, logic::Diagnostics& diagnostics,
                              std::span<const services::owls::UrlMapping> mappings) {
  const std::size_t earlier_errors = diagnostics.errors();
  Syntax syntax = read_syntax(source, folder, diagnostics, mappings);
  Program program = resolve(syntax, diagnostics);
  // Under laws that contradict each other, every question has a misleading answer.
  const logic::Formula laws =
      logic::Term::make(logic::Kind::conjunction, program.declarations.theory->laws());
  if (diagnostics.errors() == earlier_errors || logic::Theory().allows(laws))
    warn_of_useless_parts(program, syntax, diagnostics);
  if (diagnostics.errors() > earlier_errors) return std::nullopt;
  warnings::review_undos(program, diagnostics);
  workflows::Places places;
  places.laws.reserve(syntax.causal_laws.size());
  for (const auto& [law, place] : syntax.causal_laws) places.laws.push_back(place);
  workflows::Workflow workflow = translate(program, &places);
  return Loaded{std::move(workflow), std::move(program), std::move(places)};
}

std::optional<Loaded> compile_machine(const std::shared_ptr<const logic::Source>& source,
                                      const bsm::Imports& imports, logic::Diagnostics& diagnostics) {
  const std::size_t earlier_errors = diagnostics.errors();
  const std::optional<bsm::Machine> machine = goal::read_machine(source, imports, diagnostics);
  if (!machine) return std::nullopt;
  workflows::Workflow workflow = bsm::lower(*machine, diagnostics);
  if (diagnostics.errors() > earlier_errors) return std::nullopt;
  return Loaded{std::move(workflow), std::nullopt, {}};
}

}  // namespace

std::optional<Loaded> load(const std::shared_ptr<const logic::Source>& source,
                           const std::optional<fs::path>& folder, logic::Diagnostics& diagnostics,
                           std::span<const services::owls::UrlMapping> mappings) {
  if (hddl::is_hddl(*source)) {
    std::optional<hddl::Compiled> compiled = hddl::compile(source, nullptr, folder, diagnostics);
    if (!compiled) return std::nullopt;
    return Loaded{std::move(compiled->workflow), std::nullopt, {}};
  }
  try {
    if (goal::has_machine(source)) return compile_machine(source, {folder, mappings}, diagnostics);
    const std::size_t first = source->text().find_first_not_of(" \t\n");
    if (first == std::string::npos || source->text()[first] != '<')
      return compile(source, folder, diagnostics, mappings);
    workflows::Places places;
    if (auto workflow = workflows::read_bpel(source, diagnostics, &places))
      return Loaded{std::move(*workflow), std::nullopt, std::move(places)};
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    if (!diagnostics.has_errors()) diagnostics.error({source}, error.what());
  }
  return std::nullopt;
}

std::optional<Loaded> load_file(const fs::path& file, logic::Diagnostics& diagnostics,
                                std::span<const services::owls::UrlMapping> mappings) {
  try {
    return load(logic::Source::from_file(file), file.parent_path(), diagnostics, mappings);
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
    return std::nullopt;
  }
}

}  // namespace goalflow::compiler
