# What `cmake --install` and `cpack` deliver, besides the runtime's own package.
include(GNUInstallDirs)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/surefoot)
set(header_dir ${CMAKE_INSTALL_INCLUDEDIR}/surefoot-synth)
set(data_dir ${CMAKE_INSTALL_DATADIR}/surefoot)

set_target_properties(surefoot_synth PROPERTIES EXPORT_NAME synth)

# Released programs link these names. Each stands for the whole library.
set(released_names)
foreach(name support math model model_core dynamics abstraction solver encoding formats pipeline
        closed_loop report)
  add_library(surefoot_released_${name} INTERFACE)
  target_link_libraries(surefoot_released_${name} INTERFACE surefoot_synth)
  set_target_properties(surefoot_released_${name} PROPERTIES EXPORT_NAME ${name})
  list(APPEND released_names surefoot_released_${name})
endforeach()

file(STRINGS public_headers.txt headers)
file(STRINGS moved_headers.txt moves)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS public_headers.txt moved_headers.txt)
# A released header that has moved stays usable from its old path.
foreach(move IN LISTS moves)
  string(REPLACE " " ";" new_paths ${move})
  list(POP_FRONT new_paths old_path)
  list(APPEND headers ${new_paths})
  list(TRANSFORM new_paths REPLACE "(.+)" "#include \"\\1\"\n")
  list(JOIN new_paths "" includes)
  file(CONFIGURE OUTPUT forwarding/${old_path} CONTENT "#pragma once\n${includes}")
endforeach()
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/forwarding/ DESTINATION ${header_dir})
install(CODE "set(headers ${headers})
              set(source_dir [[${PROJECT_SOURCE_DIR}]])
              set(header_dir [[${header_dir}]])")
install(SCRIPT install_headers.cmake)

install(TARGETS surefoot_synth ${released_names} EXPORT surefoot-synth-targets
        INCLUDES DESTINATION ${header_dir})
install(EXPORT surefoot-synth-targets NAMESPACE surefoot:: DESTINATION ${package_dir})

get_target_property(definitions surefoot_synth INTERFACE_COMPILE_DEFINITIONS)
set(has_onnx FALSE)
if(SUREFOOT_HAS_ONNX IN_LIST definitions)
  set(has_onnx TRUE)
endif()
configure_file(surefoot-synth.cmake.in surefoot-synth.cmake @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/surefoot-synth.cmake DESTINATION ${package_dir})

install(TARGETS surefoot)
install(FILES ${PROJECT_SOURCE_DIR}/schemas/policy.fbs DESTINATION ${data_dir})
# The runtime's sources come along, for firmware to build with its own compiler.
install(DIRECTORY ../examples ${PROJECT_SOURCE_DIR}/runtime DESTINATION ${data_dir}
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Surefoot project")
  set(CPACK_PACKAGE_DESCRIPTION [[
Abstracts a stochastic system to an interval Markov decision process,
synthesizes a policy with certified bounds, and writes a file that a small
runtime reads on a microcontroller. Holds the tool, the C++ library, the
runtime, the schema and the examples.]])
  set(CPACK_STRIP_FILES ON)
  set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # dpkg-shlibdeps finds what the tool needs; the list is what find_package(surefoot) needs.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libfmt-dev, libhwy-dev, libtomlplusplus-dev, libyaml-cpp-dev, zlib1g-dev")
  if(has_onnx)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libonnx-dev, libprotobuf-dev")
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, flatbuffers-compiler, g++")
  include(CPack)
endif()
