#include "orchestrator/engine/settings.hpp"

#include <fmt/core.h>

#include "logic/evaluate.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::orchestrator::engine {

std::optional<std::string> SettingSources::setting(const std::string& name) const {
  if (const auto found = values.find(name); found != values.end()) return found->second;
  return environment("GOALFLOW_VAR_" + name);
}

std::optional<std::string> SettingSources::secret(const std::string& name) const {
  if (auto value = environment("GOALFLOW_SECRET_" + name)) return value;
  if (secrets_folder.empty() || name.empty() || name.starts_with('.') || name.contains('/'))
    return std::nullopt;
  const std::filesystem::path file = secrets_folder / name;
  std::error_code error;
  if (!std::filesystem::exists(file, error) && !error) return std::nullopt;
  try {
    std::string text = logic::Source::from_file(file)->text();
    text.erase(text.find_last_not_of('\n') + 1);
    return text;
  } catch (const logic::InputError&) {
    // Its message would show the faulty line.
    throw logic::ValueError(fmt::format("the secret {} cannot be read as text from {}", name, file.string()));
  }
}

}  // namespace goalflow::orchestrator::engine
