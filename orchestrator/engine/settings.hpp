// Where `${NAME}` and `${secret.NAME}` come from.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "orchestrator/http/proxy.hpp"

namespace goalflow::orchestrator::engine {

/// The only part of its surroundings that an orchestration can read.
struct SettingSources {
  /// From `--set NAME=VALUE`.
  std::map<std::string, std::string> values;
  /// Holds a file for each secret, named after it. May be empty.
  std::filesystem::path secrets_folder;
  http::Environment environment = http::process_environment;

  /// The one of `values`, or else the variable `GOALFLOW_VAR_NAME`.
  std::optional<std::string> setting(const std::string& name) const;

  /// The variable `GOALFLOW_SECRET_NAME`, or else what the file holds now, without line breaks at its end.
  /// Throws ValueError, which quotes nothing of it, when the file cannot be read as text.
  std::optional<std::string> secret(const std::string& name) const;
};

}  // namespace goalflow::orchestrator::engine
