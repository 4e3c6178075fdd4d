// XML that the manual shows.
#pragma once

#include "logic/text/source.hpp"
#include "tests/support/files.hpp"

namespace goalflow::tests {

/// The first whole XML document on a page of the project.
inline std::shared_ptr<const logic::Source> xml_example(const std::string& page) {
  const std::string text = logic::Source::from_file(project_path(page))->text();
  const std::size_t start = text.find("<?xml");
  return std::make_shared<logic::Source>(page, text.substr(start, text.find("```", start) - start));
}

}  // namespace goalflow::tests
