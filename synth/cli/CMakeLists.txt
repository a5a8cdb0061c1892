find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(surefoot ${sources})
set_target_properties(surefoot PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_definitions(surefoot PRIVATE SUREFOOT_VERSION="${PROJECT_VERSION}")
surefoot_optimize(surefoot 1)
# CLI11 takes as long as the rest, which ends the build: apart, they keep two cores busy.
set_source_files_properties(command.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS $<$<CONFIG:Release>:-Og>)
target_link_libraries(surefoot PRIVATE surefoot::synth CLI11::CLI11 fmt::fmt
                      nlohmann_json::nlohmann_json)

target_link_libraries(surefoot PRIVATE ${CMAKE_DL_LIBS})
add_subdirectory(mpi)
if(TARGET surefoot_mpi)
  add_dependencies(surefoot surefoot_mpi)
endif()
