# ESP-IDF defines its commands for every folder, but lets only a component's own folder register.
get_filename_component(component_dir "${COMPONENT_DIR}/." REALPATH)
get_filename_component(runtime_dir "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
if(COMMAND idf_component_register AND (CMAKE_BUILD_EARLY_EXPANSION OR component_dir STREQUAL runtime_dir))
  idf_component_register(SRC_DIRS src/surefoot INCLUDE_DIRS src)
  return()
endif()

cmake_minimum_required(VERSION 3.22)
include(cmake/version.cmake)
project(surefoot_runtime VERSION ${SUREFOOT_VERSION} LANGUAGES CXX)

option(SUREFOOT_INSTALL "Add Surefoot's files to the installation" ${PROJECT_IS_TOP_LEVEL})
include(cmake/policy.cmake)

file(GLOB sources CONFIGURE_DEPENDS src/surefoot/*.cpp)
add_library(surefoot_runtime STATIC ${sources})
add_library(surefoot::runtime ALIAS surefoot_runtime)
set_target_properties(surefoot_runtime PROPERTIES EXPORT_NAME runtime CXX_STANDARD 11)
target_include_directories(surefoot_runtime PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/src>)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(surefoot_runtime PRIVATE -ffreestanding -fno-exceptions -fno-rtti
                         -ffunction-sections)
endif()

if(SUREFOOT_INSTALL)
  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/surefoot)
  install(TARGETS surefoot_runtime EXPORT surefoot-runtime-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY src/ TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN detail EXCLUDE)
  install(EXPORT surefoot-runtime-targets NAMESPACE surefoot:: DESTINATION ${package_dir})
  # Every later release keeps the interface.
  write_basic_package_version_file(surefoot-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES cmake/policy.cmake cmake/policy_size.cmake cmake/surefoot-config.cmake
                ${PROJECT_BINARY_DIR}/surefoot-config-version.cmake
          DESTINATION ${package_dir})
endif()
