// The declarations of the orchestration language that stand in an agent or a machine.
#pragma once

#include <filesystem>
#include <span>

#include "compiler/bsm/reader.hpp"
#include "services/owls/options.hpp"

namespace goalflow::compiler::bsm {

struct Imports {
  /// What they are relative to; they are refused without it.
  std::optional<std::filesystem::path> folder;
  std::span<const services::owls::UrlMapping> mappings;
};

class Borrower {
 public:
  /// Passes over a `service`, `import`, `unique`, `input` or `output`, if one is next.
  bool accept(Reader& in);
  /// Compiles those that were passed over.
  Borrowed compile(const logic::Source& source, const Imports& imports,
                   logic::Diagnostics& diagnostics) const;

 private:
  /// The offsets at which each begins and ends.
  std::vector<std::pair<std::size_t, std::size_t>> spans_;
};

}  // namespace goalflow::compiler::bsm
