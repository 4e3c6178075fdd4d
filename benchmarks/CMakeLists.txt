# Each source here is the program build/benchmarks/<name>_benchmark. The target `benchmarks` builds them all.
add_custom_target(benchmarks)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(${name}_benchmark EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name}_benchmark PRIVATE goalflow_workflows)
  add_dependencies(benchmarks ${name}_benchmark)
endforeach()
