# Runs the scenarios in `folder` from source, through XML and on the direct interpreter.
function(goalflow_cases name folder)
  add_test(NAME "cases: ${name} from source" COMMAND goalflow test "${folder}")
  add_test(NAME "cases: ${name} through XML" COMMAND goalflow test --via-xml "${folder}")
  add_test(NAME "cases: ${name} as goals" COMMAND goalflow test --semantics goals "${folder}")
  set_tests_properties("cases: ${name} from source" "cases: ${name} through XML" "cases: ${name} as goals"
    PROPERTIES LABELS cases TIMEOUT 600)
endfunction()

foreach(set core data)
  goalflow_cases(${set} "${CMAKE_CURRENT_SOURCE_DIR}/${set}")
  if(EXISTS "${PROJECT_SOURCE_DIR}/../shared/cases/${set}")
    goalflow_cases("shared ${set}" "${PROJECT_SOURCE_DIR}/../shared/cases/${set}")
  endif()
endforeach()

file(GLOB examples CONFIGURE_DEPENDS LIST_DIRECTORIES ON "${PROJECT_SOURCE_DIR}/examples/*")
foreach(example ${examples})
  if(IS_DIRECTORY "${example}")
    cmake_path(GET example FILENAME name)
    goalflow_cases("example ${name}" "${example}")
  endif()
endforeach()
