find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# By default GCC collects its own garbage from 128 MB on. `run` allows each job 1.5 GiB.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options($<$<CONFIG:Release>:--param=ggc-min-heapsize=800000>)
endif()

add_library(surefoot_synth INTERFACE)
add_library(surefoot::synth ALIAS surefoot_synth)
# Of an inline function in our headers, the linker may keep the copy that a user's program compiled.
target_compile_options(surefoot_synth INTERFACE ${strict_floats})

# Makes the library surefoot_<layer> from the calling folder and its subfolders. The other arguments
# name the layers that it may include.
function(surefoot_add_layer layer)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(TRANSFORM ARGN PREPEND surefoot_)
  add_library(surefoot_${layer} STATIC ${sources})
  target_compile_features(surefoot_${layer} PUBLIC cxx_std_20)
  target_include_directories(surefoot_${layer} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  # A fused multiply-add that the source does not ask for would defeat outward rounding.
  target_compile_options(surefoot_${layer} PRIVATE -ffp-contract=off)
  if(CMAKE_POSITION_INDEPENDENT_CODE)
    # Or no function could be inlined into another.
    target_compile_options(surefoot_${layer} PRIVATE -fno-semantic-interposition)
  endif()
  target_link_libraries(surefoot_${layer} PUBLIC ${ARGN} PRIVATE fmt::fmt)
  target_link_libraries(surefoot_synth INTERFACE surefoot_${layer})
endfunction()

# Lowers a release build's optimization where more would only make the user wait for the compiler.
# Go no lower than 1 for a whole layer: of an inline function the linker keeps the first copy, so the
# layers below would call this one's.
function(surefoot_optimize target level)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>)
endfunction()

# Names the files of the calling layer that take no time worth measuring in any run. A release's
# unity build compiles them together, apart from the others and hardly optimized.
function(surefoot_cold_sources layer)
  if(NOT SUREFOOT_UNITY OR NOT CMAKE_BUILD_TYPE STREQUAL Release)
    return()
  endif()
  list(TRANSFORM ARGN REPLACE "(.+)" "#include \"synth/${layer}/\\1\"\n" OUTPUT_VARIABLE includes)
  list(JOIN includes "" includes)
  set(cold ${CMAKE_CURRENT_BINARY_DIR}/cold.cpp)
  file(CONFIGURE OUTPUT ${cold} CONTENT "${includes}")
  target_sources(surefoot_${layer} PRIVATE ${cold})
  set_source_files_properties(${cold} PROPERTIES COMPILE_OPTIONS -Og)
  set_source_files_properties(${ARGN} PROPERTIES HEADER_FILE_ONLY ON)
endfunction()

# GCC packs an interval's two ends into a vector through memory, which stalls at every operation.
function(surefoot_keep_intervals_scalar layer)
  target_compile_options(surefoot_${layer} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)
endfunction()

add_subdirectory(support)
add_subdirectory(math)
add_subdirectory(model)
add_subdirectory(dynamics)
add_subdirectory(abstraction)
add_subdirectory(guarantee)
add_subdirectory(solver)
add_subdirectory(encoding)
add_subdirectory(fitting)
add_subdirectory(formats)
add_subdirectory(pipeline)
add_subdirectory(simulation)
add_subdirectory(hil)
add_subdirectory(report)
add_subdirectory(cli)
if(SUREFOOT_PYTHON_MODULE)
  add_subdirectory(python)
endif()
if(SUREFOOT_INSTALL)
  add_subdirectory(package)
endif()
