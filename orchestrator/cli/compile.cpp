// goalflow compile
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "compiler/goal/load.hpp"
#include "compiler/load.hpp"
#include "orchestrator/cli/commands.hpp"
#include "orchestrator/cli/output_file.hpp"
#include "services/owls/reader.hpp"
#include "services/owls/writer.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/text/formats.hpp"

namespace goalflow::orchestrator::cli {
namespace {

struct Format {
  std::string_view name;
  std::string (*write)(const workflows::Workflow&);
};

/// Throws InputError if `xml` would pass a limit on what is read, as that of a source within them can.
std::string readable(std::string xml, const auto& read) {
  std::string cause = fmt::format("it is larger than the limit of {} MiB", logic::max_file_bytes >> 20U);
  if (xml.size() <= logic::max_file_bytes) {
    logic::Diagnostics diagnostics;
    read(logic::Source::from_bytes("XML", xml), diagnostics);
    if (!diagnostics.has_errors()) return xml;
    const auto found = diagnostics.sorted();
    cause = std::ranges::find(found, logic::Severity::error, &logic::Diagnostic::severity)->message;
  }
  throw logic::InputError({}, "the XML could not be read back, so it is not written: " + cause,
                          "the source itself can still be run");
}

std::string write_readable_bpel(const workflows::Workflow& workflow) {
  return readable(workflows::write_bpel(workflow), [](const auto& source, logic::Diagnostics& diagnostics) {
    compiler::load(source, std::nullopt, diagnostics);
  });
}

std::string write_readable_owls(const workflows::Workflow& workflow) {
  return readable(services::write_owls(workflow.declarations.catalog.services()), services::read_owls);
}

constexpr std::array<Format, 5> formats = {{{"bpel", write_readable_bpel},
                                            {"text", workflows::write_text},
                                            {"mermaid", workflows::write_mermaid},
                                            {"dot", workflows::write_dot},
                                            {"owls", write_readable_owls}}};

/// The format that is written from the source, since a workflow no longer shows its machine.
constexpr std::string_view machine_format = "bsm";

std::string write_machine(const CompileOptions& options) {
  const auto source = logic::Source::from_file(options.file);
  const compiler::bsm::Imports imports{std::filesystem::path(options.file).parent_path(), options.mappings};
  logic::Diagnostics reported;
  if (compiler::goal::has_machine(source)) {
    if (const auto machine = compiler::goal::read_machine(source, imports, reported))
      return compiler::bsm::to_text(*machine);
  }
  throw logic::InputError({}, "only an agent or a machine can be printed as a machine",
                          "name a .goal or .bsm file");
}

/// Whether the output is the orchestration's own file, or one that it took a service from.
bool overwrites_source(const CompileOptions& options, const workflows::Workflow& workflow) {
  const auto is_output = [&](const std::string& file) {
    std::error_code missing;
    return std::filesystem::equivalent(file, options.output, missing);
  };
  return is_output(options.file) ||
         std::ranges::any_of(workflow.declarations.catalog.services(), [&](const services::Service& service) {
           return service.location.source && is_output(service.location.source->name());
         });
}

}  // namespace

std::vector<std::string> compile_formats() {
  std::vector<std::string> names(formats.size());
  std::ranges::transform(formats, names.begin(), &Format::name);
  names.emplace_back(machine_format);
  return names;
}

Exit compile(const CompileOptions& options) {
  logic::Diagnostics diagnostics;
  const auto loaded = compiler::load_file(options.file, diagnostics, options.mappings);
  remark(diagnostics, true);
  if (!loaded) return Exit::bad_input;
  const std::string text =
      options.format == machine_format
          ? write_machine(options)
          : std::ranges::find(formats, options.format, &Format::name)->write(loaded->workflow);
  if (options.output == "-") {
    print(text);
  } else if (overwrites_source(options, loaded->workflow)) {
    throw logic::InputError({}, fmt::format("'{}' is a source, and will not be overwritten", options.output),
                            "name another file with -o");
  } else {
    write_file(options.output, text);
  }
  return Exit::fine;
}

}  // namespace goalflow::orchestrator::cli
