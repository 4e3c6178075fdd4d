// Reading a source file together with what it imports.
#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "compiler/orch/parse.hpp"
#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Source files import each other at most this deep.
inline constexpr std::size_t max_import_depth = 32;

/// What `import` names, from `folder`. Throws InputError if there is no such file or folder.
std::filesystem::path imported_path(const Import& import, const std::filesystem::path& folder);

/// Imports are relative to `folder`, and refused without one. `mappings` apply to each.
Syntax read_syntax(const std::shared_ptr<const logic::Source>& source,
                   const std::optional<std::filesystem::path>& folder, logic::Diagnostics& diagnostics,
                   std::span<const services::owls::UrlMapping> mappings = {},
                   Header header = Header::required);

}  // namespace goalflow::compiler
