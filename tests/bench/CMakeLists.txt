find_package(Boost 1.74 REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(surefoot_bench ${sources})
target_link_libraries(surefoot_bench PRIVATE surefoot_reference surefoot::synth Boost::headers
                      fmt::fmt)
add_dependencies(surefoot_bench surefoot)
target_compile_definitions(surefoot_bench PRIVATE SUREFOOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           SUREFOOT_TOOL="$<TARGET_FILE:surefoot>")
set_target_properties(surefoot_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
