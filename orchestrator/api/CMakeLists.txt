# libgoalflow. The program has taken the target name `goalflow`.
goalflow_sources(sources "${CMAKE_CURRENT_SOURCE_DIR}")
add_library(goalflow_api SHARED ${sources})
add_library(goalflow::goalflow ALIAS goalflow_api)
target_sources(goalflow_api PUBLIC FILE_SET HEADERS BASE_DIRS include FILES include/goalflow/goalflow.hpp)
target_compile_features(goalflow_api INTERFACE cxx_std_17)
target_compile_definitions(goalflow_api PRIVATE GOALFLOW_VERSION="${PROJECT_VERSION}")
target_link_libraries(goalflow_api PRIVATE goalflow_compiler goalflow_engine goalflow_simulator)

set(exports "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
target_link_options(goalflow_api PRIVATE "LINKER:--version-script=${exports}" LINKER:--gc-sections)
# SOVERSION changes only when programs built against the old library would break, whatever the version.
set_target_properties(goalflow_api PROPERTIES
  OUTPUT_NAME goalflow EXPORT_NAME goalflow VERSION ${PROJECT_VERSION} SOVERSION 0
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}" LINK_DEPENDS "${exports}")
