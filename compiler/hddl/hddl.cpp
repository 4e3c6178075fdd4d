#include "compiler/hddl/hddl.hpp"

#include <fmt/core.h>

#include "compiler/hddl/reader.hpp"
#include "compiler/hddl/translate.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::compiler::hddl {

namespace fs = std::filesystem;
using logic::InputError;

namespace {

struct Definitions {
  std::optional<Definition> domain;
  std::optional<Definition> problem;

  void read(const std::shared_ptr<const logic::Source>& written) {
    // Names are equal however their letters are composed, as in the other languages.
    const auto source = logic::Source::from_bytes(written->name(), logic::normalize(written->text()));
    const std::string expected = "expected (define (domain NAME) …) or (define (problem NAME) …)";
    std::vector<Expression> expressions = read_expressions(source);
    if (expressions.empty()) throw InputError({source}, expected);
    for (Expression& expression : expressions) {
      Definition definition{source, std::move(expression)};
      const Expression& whole = definition.expression;
      const logic::Location place = definition.place_of(whole);
      if (!whole.begins("define") || whole.rest().empty()) throw InputError(place, expected);
      const Expression& title = whole.items[1];
      const bool is_domain = title.begins("domain");
      if ((!is_domain && !title.begins("problem")) || title.items.size() != 2 || title.items[1].is_list())
        throw InputError(definition.place_of(title), expected);
      std::optional<Definition>& slot = is_domain ? domain : problem;
      if (slot) {
        throw InputError(place, fmt::format("this is a second {}", is_domain ? "domain" : "problem"),
                         "give one domain and one problem");
      }
      slot = std::move(definition);
    }
  }

  void find_domain(const std::optional<fs::path>& folder) {
    const std::string own = fs::path(problem->source->name()).stem().string() + "-domain.hddl";
    for (const std::string& name : {own, std::string("domain.hddl")}) {
      if (std::error_code ignored; !domain && folder && fs::exists(*folder / name, ignored))
        read(logic::Source::from_file(*folder / name));
    }
    if (domain) return;
    throw InputError(problem->place_of(problem->expression), "the problem has no domain",
                     folder ? fmt::format("put it in this file, or beside it as {} or domain.hddl", own)
                            : "put it in the same text");
  }
};

}  // namespace

bool is_hddl(const logic::Source& source) {
  const std::size_t first = source.text().find_first_not_of(" \t\n");
  return source.name().ends_with(".hddl") ||
         (first != std::string::npos && (source.text()[first] == '(' || source.text()[first] == ';') &&
          !source.name().ends_with(".orch"));
}

std::optional<Compiled> compile(const std::shared_ptr<const logic::Source>& source,
                                const std::shared_ptr<const logic::Source>& other,
                                const std::optional<fs::path>& folder, logic::Diagnostics& diagnostics) {
  const std::size_t earlier_errors = diagnostics.errors();
  try {
    Definitions found;
    found.read(source);
    if (other) found.read(other);
    if (!found.domain) found.find_domain(folder);
    Model model = Reader(diagnostics).read(*found.domain, found.problem ? &*found.problem : nullptr);
    if (diagnostics.errors() == earlier_errors) return translate(std::move(model));
  } catch (const InputError& error) {
    diagnostics.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    diagnostics.error({source}, error.what());
  }
  return std::nullopt;
}

}  // namespace goalflow::compiler::hddl
