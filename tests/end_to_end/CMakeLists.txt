find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM module)
  string(REGEX REPLACE "^test_" "end_to_end: " name ${module})
  add_test(NAME "${name}" COMMAND Python3::Interpreter -B -m unittest ${module}
           WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  set_tests_properties("${name}" PROPERTIES
    LABELS end_to_end TIMEOUT 600 SKIP_REGULAR_EXPRESSION "OK \\(skipped="
    ENVIRONMENT "GOALFLOW=$<TARGET_FILE:goalflow>")
endforeach()
