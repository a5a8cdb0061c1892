cmake_minimum_required(VERSION 3.22)
include(runtime/cmake/version.cmake)
project(surefoot VERSION ${SUREFOOT_VERSION} LANGUAGES C CXX
        DESCRIPTION "Certified control policies for noisy systems, down to the microcontroller")

option(SUREFOOT_TESTS "Build the tests and benchmarks" OFF)
option(SUREFOOT_PYTHON_MODULE "Build the Python module" OFF)
option(SUREFOOT_WERROR "Treat warnings as errors" OFF)
set(SUREFOOT_UNITY ON CACHE STRING
    "Compile the library as a few files (ON), one for each folder (folders), or as it is (OFF)")
option(SUREFOOT_INSTALL "Add Surefoot's files to the installation" ${PROJECT_IS_TOP_LEVEL})
option(SUREFOOT_RUNTIME_ONLY "Leave out the host's library and tool" ${CMAKE_CROSSCOMPILING})

if(SUREFOOT_RUNTIME_ONLY)
  add_subdirectory(runtime)
  return()
endif()

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(SUREFOOT_PYTHON_MODULE)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()

include(synth/cmake/strict_floats.cmake)
add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${SUREFOOT_WERROR}>:-Werror>)

add_subdirectory(runtime)
# Names that are local to a file must therefore be unique within its batch, and are best unique in all.
if(SUREFOOT_UNITY)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
  # Or Make would compile one library, and so one file, at a time.
  set(CMAKE_OPTIMIZE_DEPENDENCIES ON)
endif()
add_subdirectory(synth)
add_subdirectory(firmware_examples)

if(SUREFOOT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
