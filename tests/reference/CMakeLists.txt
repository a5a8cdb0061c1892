find_package(OpenMP REQUIRED COMPONENTS CXX)

add_library(surefoot_reference STATIC expected.cpp plain_goal.cpp plain_marginal.cpp
            plain_paths.cpp plain_policy.cpp plain_sensor.cpp plain_solver.cpp plain_tubes.cpp
            random_problem.cpp)
target_link_libraries(surefoot_reference PUBLIC surefoot::synth
                      PRIVATE fmt::fmt OpenMP::OpenMP_CXX)
target_compile_definitions(surefoot_reference PRIVATE SUREFOOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
