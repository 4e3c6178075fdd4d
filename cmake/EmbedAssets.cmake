# A script that writes the C++ file OUTPUT, which holds the list of FILES as orchestrator/server/assets.hpp declares it.

set(entries "")
foreach(file IN LISTS FILES)
  cmake_path(GET file FILENAME name)
  if(NOT name MATCHES "^[A-Za-z0-9._-]+$")
    message(FATAL_ERROR "${file}: the name of an asset has only ASCII letters, digits and ._-")
  endif()
  file(SIZE "${file}" size)
  file(READ "${file}" bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  string(APPEND entries "      {\"${name}\", {\"${bytes}\", ${size}}},\n")
endforeach()

file(WRITE "${OUTPUT}" "#include \"orchestrator/server/assets.hpp\"

std::string_view goalflow::orchestrator::server::asset(std::string_view name) {
  struct Entry {
    std::string_view name;
    std::string_view bytes;
  };
  static constexpr Entry entries[] = {
${entries}      {}};
  for (const Entry& entry : entries) {
    if (entry.name == name) return entry.bytes;
  }
  return {};
}
")
