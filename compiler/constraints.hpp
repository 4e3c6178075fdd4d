// A user's own file of constraints (section 2.1 of the Golog paper).
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler {

struct UserConstraints {
  workflows::Constraints constraints;
  /// Ground, and consistent with each other and the laws.
  std::vector<logic::Formula> beliefs;
};

/// Reads `desirable`, `never`, `believe` and `import "file"` for an instance of what `declarations` describe.
/// Imports are relative to `folder`, and refused without one. Returns nothing when there were errors, and
/// never throws on bad input.
std::optional<UserConstraints> load_constraints(const std::shared_ptr<const logic::Source>& source,
                                                const std::optional<std::filesystem::path>& folder,
                                                const workflows::Declarations& declarations,
                                                logic::Diagnostics& diagnostics);

/// As `load_constraints`, with imports relative to `file`.
std::optional<UserConstraints> load_constraints_file(const std::filesystem::path& file,
                                                     const workflows::Declarations& declarations,
                                                     logic::Diagnostics& diagnostics);

/// As `load_constraints_file`, for a client that lacks the declarations: it leaves the calls as they are
/// written, and gives the text of the file and its imports as one, for a server to load.
std::optional<std::string> flatten_constraints_file(const std::filesystem::path& file,
                                                    logic::Diagnostics& diagnostics);

/// A declaration on each line. It reads back the same, and has no imports.
std::string to_text(const UserConstraints& user);

}  // namespace goalflow::compiler
