surefoot_add_layer(dynamics model)
target_link_libraries(surefoot_dynamics PRIVATE Boost::headers Eigen3::Eigen OpenMP::OpenMP_CXX)
surefoot_keep_intervals_scalar(dynamics)
surefoot_cold_sources(dynamics learned/kernel_fit.cpp)
# The callers are threaded already, and results must not depend on the number of threads.
target_compile_definitions(surefoot_dynamics PRIVATE EIGEN_DONT_PARALLELIZE)

find_package(hwy REQUIRED)
find_path(LBFGSPP_INCLUDE_DIR LBFGSB.h REQUIRED DOC "The headers of LBFGS++")
target_include_directories(surefoot_dynamics SYSTEM PRIVATE ${LBFGSPP_INCLUDE_DIR})
target_link_libraries(surefoot_dynamics PRIVATE hwy::hwy)
# Highway includes this file once per instruction set.
set_source_files_properties(learned/packed_matrix.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
