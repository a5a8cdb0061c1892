# A parent project that wants fast arithmetic everywhere.
cmake_minimum_required(VERSION 3.22)
project(fast_math C CXX)

add_compile_options(-Ofast -ffinite-math-only -fassociative-math -fno-signed-zeros)
add_link_options(-Ofast -ffast-math -funsafe-math-optimizations)
add_subdirectory(${SUREFOOT_SOURCE} surefoot EXCLUDE_FROM_ALL)

# With the options of the tool, but of few files.
add_executable(probe probe.cpp ${SUREFOOT_SOURCE}/synth/math/interval_arithmetic.cpp)
foreach(property COMPILE_OPTIONS LINK_OPTIONS CXX_STANDARD)
  get_target_property(value surefoot ${property})
  set_target_properties(probe PROPERTIES ${property} "${value}")
endforeach()
target_include_directories(probe PRIVATE ${SUREFOOT_SOURCE})
