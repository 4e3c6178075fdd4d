// Swagger 2 and OpenAPI 3 documents as services.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "services/document.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Whether `document` says that it is Swagger or OpenAPI, as a fragment that others refer to does not.
bool is_openapi(const Document& document);

/// One `http` service for each operation of `document`, which was read from `file`, in written order.
/// Required parameters come first. `base_url` replaces the document's own server. Whatever is skipped gets a
/// warning.
std::vector<Service> read_openapi(const Document& document, const std::filesystem::path& file,
                                  const std::optional<Template>& base_url, logic::Diagnostics& diagnostics);

}  // namespace goalflow::services
