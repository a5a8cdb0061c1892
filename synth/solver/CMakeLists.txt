find_package(hwy REQUIRED)
find_package(ZLIB REQUIRED)

surefoot_add_layer(solver abstraction guarantee)
target_compile_options(surefoot_solver PRIVATE -fopenmp-simd)
target_link_libraries(surefoot_solver PRIVATE hwy::hwy ZLIB::ZLIB)
# Highway includes this file once per instruction set.
set_source_files_properties(kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
