find_package(Threads REQUIRED)

surefoot_add_layer(hil simulation)
surefoot_optimize(surefoot_hil 1)
target_link_libraries(surefoot_hil PRIVATE Threads::Threads)
# The kernel's terminal header defines macros such as B0 and ECHO.
set_source_files_properties(serial_link.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
