find_package(ZLIB REQUIRED)

surefoot_add_tests(runtime unit surefoot::synth surefoot_schema ZLIB::ZLIB)

# The runtime of the first release comes from the history, which an archive of the sources lacks.
set(released ${CMAKE_CURRENT_BINARY_DIR}/released)
foreach(file policy.cpp policy_c.h)
  execute_process(COMMAND git show de063e3:runtime/src/surefoot/${file} RESULT_VARIABLE failure
                  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE text ERROR_QUIET)
  if(failure)
    add_test(NAME released_runtime COMMAND ${CMAKE_COMMAND} -E echo "skipped: no history in git")
    set_tests_properties(released_runtime PROPERTIES SKIP_REGULAR_EXPRESSION skipped)
    return()
  endif()
  string(REPLACE surefoot_ released_ text "${text}")
  file(CONFIGURE OUTPUT ${released}/${file} CONTENT "@text@" @ONLY)
endforeach()
add_library(released_runtime STATIC ${released}/policy.cpp)
set_target_properties(released_runtime PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_sources(runtime_test PRIVATE released_runtime.cpp)
target_link_libraries(runtime_test PRIVATE released_runtime)
