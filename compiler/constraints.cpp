#include "compiler/constraints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/orch/desirables.hpp"
#include "compiler/orch/imports.hpp"
#include "compiler/orch/parse.hpp"
#include "compiler/orch/resolve.hpp"
#include "compiler/warnings/atoms.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

namespace fs = std::filesystem;
using logic::InputError;
using SourcePointer = std::shared_ptr<const logic::Source>;

namespace {

/// Reads a file and what it imports, each once.
class Reader {
 public:
  explicit Reader(logic::Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  Syntax read(const SourcePointer& source, const std::optional<fs::path>& folder) && {
    std::error_code ignored;
    parse(source, folder ? fs::canonical(source->name(), ignored) : fs::path(), folder);
    return std::move(syntax_);
  }

 private:
  void parse(const SourcePointer& source, fs::path identity, const std::optional<fs::path>& folder) {
    open_.push_back(std::move(identity));
    const auto on_import = [&](const Import& import) {
      try {
        follow(import, folder);
      } catch (const InputError& error) {
        diagnostics_.add(error.diagnostic());
      } catch (const fs::filesystem_error& error) {
        diagnostics_.error(import.location,
                           fmt::format("cannot import \"{}\": {}", import.path, error.code().message()));
      }
    };
    parse_constraints(source, syntax_, on_import, diagnostics_);
    open_.pop_back();
  }

  void follow(const Import& import, const std::optional<fs::path>& folder) {
    const logic::Location& place = import.location;
    if (!folder)
      throw InputError(place, "these constraints cannot import files", "write out what the file holds");
    if (import.prefix || import.base_url || import.clauses || !import.mappings.empty() ||
        !import.namespaces.empty())
      throw InputError(place, "an import of constraints takes only a path");
    const fs::path path = imported_path(import, *folder);
    if (!fs::is_regular_file(path))
      throw InputError(place, fmt::format("cannot import \"{}\": it is not a file", import.path));
    fs::path identity = fs::canonical(path);
    if (const auto again = std::ranges::find(open_, identity); again != open_.end()) {
      std::string cycle;
      for (const fs::path& file : std::span(again, open_.end()))
        cycle += file.filename().string() + " imports ";
      throw InputError(place, "the imports form a cycle: " + cycle + identity.filename().string());
    }
    if (open_.size() > max_import_depth)
      throw InputError(place, fmt::format("imports nest deeper than the limit of {}", max_import_depth));
    if (read_.insert(identity).second)
      parse(logic::Source::from_file(path), std::move(identity), path.parent_path());
  }

  logic::Diagnostics& diagnostics_;
  Syntax syntax_;
  /// The files being read, outermost first.
  std::vector<fs::path> open_;
  std::set<fs::path> read_;
};

Syntax read_file(const fs::path& file, logic::Diagnostics& diagnostics) {
  const SourcePointer source = logic::Source::from_file(file);
  Syntax syntax = Reader(diagnostics).read(source, file.parent_path());
  if (syntax.desirables.empty() && syntax.nevers.empty() && syntax.beliefs.empty() &&
      !diagnostics.has_errors())
    diagnostics.warning({source}, "the file holds no constraints");
  return syntax;
}

/// The result of `work`, unless it reports or throws an error.
template <typename Work>
auto unless_faulty(logic::Diagnostics& diagnostics, const Work& work) {
  // Its own count of errors, which neither earlier ones nor dropped repeats can disturb.
  logic::Diagnostics found;
  std::optional<std::invoke_result_t<Work, logic::Diagnostics&>> result;
  try {
    result = work(found);
  } catch (const InputError& error) {
    found.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    found.error({}, error.what());
  }
  for (logic::Diagnostic& diagnostic : found.sorted()) diagnostics.add(std::move(diagnostic));
  if (found.has_errors()) result.reset();
  return result;
}

std::vector<workflows::Statement> beliefs_of(const Syntax& syntax, logic::Diagnostics& diagnostics) {
  return ground_statements(syntax.beliefs, "a name starts with a lower-case letter", diagnostics);
}

UserConstraints resolve_for(const Syntax& syntax, const workflows::Declarations& declarations,
                            logic::Diagnostics& diagnostics) {
  const std::vector<workflows::Statement> beliefs = beliefs_of(syntax, diagnostics);
  logic::Beliefs so_far(declarations.theory);
  for (const auto& [formula, place] : beliefs) {
    const bool is_allowed = declarations.theory->allows(formula);
    if (is_allowed && !so_far.entails(logic::opposite(formula)) && so_far.revise(formula)) continue;
    diagnostics.error(place, fmt::format("{} cannot be believed: {}", logic::to_short_text(formula),
                                         is_allowed ? "it contradicts the beliefs before it"
                                                    : warnings::contradiction_in(formula)));
  }
  return {resolve_constraints(syntax, declarations, {}, UnknownCall::is_error, diagnostics),
          formulas_of(beliefs)};
}

std::string desirable_text(const std::string& call, const logic::Guard& condition) {
  return fmt::format("desirable {} only if {};\n", call, logic::to_text(condition));
}

std::string call_text(const NamedStep& call) {
  if (call.argument_names.empty()) return logic::to_text(call.head);
  std::vector<std::string> arguments;
  arguments.reserve(call.head.arity());
  for (const logic::Term& argument : call.head.args()) arguments.push_back(logic::to_text(argument));
  const std::size_t positional = arguments.size() - call.argument_names.size();
  for (std::size_t i = 0; i < call.argument_names.size(); ++i)
    arguments[positional + i].insert(0, logic::name_to_text(call.argument_names[i]) + ": ");
  return fmt::format("{}({})", logic::name_to_text(call.head.text()), fmt::join(arguments, ", "));
}

}  // namespace

std::optional<UserConstraints> load_constraints(const SourcePointer& source,
                                                const std::optional<fs::path>& folder,
                                                const workflows::Declarations& declarations,
                                                logic::Diagnostics& diagnostics) {
  return unless_faulty(diagnostics, [&](logic::Diagnostics& found) {
    return resolve_for(Reader(found).read(source, folder), declarations, found);
  });
}

std::optional<UserConstraints> load_constraints_file(const fs::path& file,
                                                     const workflows::Declarations& declarations,
                                                     logic::Diagnostics& diagnostics) {
  return unless_faulty(diagnostics, [&](logic::Diagnostics& found) {
    return resolve_for(read_file(file, found), declarations, found);
  });
}

std::optional<std::string> flatten_constraints_file(const fs::path& file, logic::Diagnostics& diagnostics) {
  return unless_faulty(diagnostics, [&](logic::Diagnostics& found) {
    const Syntax syntax = read_file(file, found);
    UserConstraints rest{.beliefs = formulas_of(beliefs_of(syntax, found))};
    for (const auto& [guard, place] : syntax.nevers) rest.constraints.never.push_back(guard);
    std::string text = to_text(rest);
    for (const auto& [call, condition, place] : syntax.desirables)
      text += desirable_text(call_text(call), condition);
    return text;
  });
}

std::string to_text(const UserConstraints& user) {
  std::string text;
  for (const logic::Formula& belief : user.beliefs)
    text += fmt::format("believe {};\n", logic::to_text(belief));
  for (const auto& [call, condition] : user.constraints.desirable)
    text += desirable_text(logic::to_text(call), condition);
  for (const logic::Guard& guard : user.constraints.never)
    text += fmt::format("never {};\n", logic::to_text(guard));
  return text;
}

}  // namespace goalflow::compiler
