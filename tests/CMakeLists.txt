find_package(doctest REQUIRED)
find_package(fmt REQUIRED)

add_library(surefoot_test_main STATIC main.cpp)
target_link_libraries(surefoot_test_main PUBLIC doctest::doctest fmt::fmt)
target_include_directories(surefoot_test_main PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(surefoot_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                           SUREFOOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_custom_target(unit_tests)

# Makes the program <name>_test from the *_test.cpp files in and below the calling folder. The other
# arguments are libraries to link. Tests labelled "unit" also run under the sanitizers.
function(surefoot_add_tests name label)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
  add_executable(${name}_test ${sources})
  # The work is done in the libraries; optimizing the assertions takes longer than running them.
  target_compile_options(${name}_test PRIVATE -O0)
  target_link_libraries(${name}_test PRIVATE surefoot_test_main ${ARGN})
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES LABELS ${label})
  if(label STREQUAL unit)
    add_dependencies(unit_tests ${name}_test)
  endif()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
