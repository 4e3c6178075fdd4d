goalflow_sources(sources .)
add_library(goalflow_server STATIC ${sources})
target_link_libraries(goalflow_server PUBLIC goalflow_durable goalflow_http)
set_source_files_properties(openapi.cpp status_routes.cpp PROPERTIES
  COMPILE_DEFINITIONS GOALFLOW_VERSION="${PROJECT_VERSION}")

# openapi.cpp includes components.yaml as a string literal.
file(READ components.yaml components)
file(CONFIGURE OUTPUT components.yaml.inc CONTENT "R\"yaml(@components@)yaml\"\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS components.yaml)
target_include_directories(goalflow_server PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")

# A change to one of the console's files compiles only assets.cpp again.
file(GLOB assets LIST_DIRECTORIES false CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/orchestrator/console/assets/[^.]*")
set(embedder "${PROJECT_SOURCE_DIR}/cmake/EmbedAssets.cmake")
add_custom_command(OUTPUT assets.cpp DEPENDS ${assets} "${embedder}" VERBATIM
                   COMMAND "${CMAKE_COMMAND}" "-DFILES=${assets}" -DOUTPUT=assets.cpp -P "${embedder}")
target_sources(goalflow_server PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/assets.cpp")
set_source_files_properties("${CMAKE_CURRENT_BINARY_DIR}/assets.cpp" PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
