# surefoot_add_policy(<target> <file> [SYMBOL <name>] [CAPACITY <bytes>]
#                     [OPTIONS <flag>...] [DEPENDS <file>...])
#
# Embeds a policy in <target> at build time. <file> is a problem (*.toml), which is synthesized
# with OPTIONS, or else a policy. The target can then include "<name>.h", which declares the array
# <name> and <name>_size; the default name is the file's stem and "_policy". A policy of more than
# CAPACITY bytes fails the build. DEPENDS names the files that the problem reads. The policy file
# itself is ${CMAKE_CURRENT_BINARY_DIR}/<target>_policies/<name>.policy.
#
# The tool is SUREFOOT_EXECUTABLE if that is set, else this build's own, else the one on the PATH.
function(surefoot_add_policy target file)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "SYMBOL;CAPACITY" "OPTIONS;DEPENDS")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "surefoot_add_policy: unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  endif()
  get_filename_component(file "${file}" ABSOLUTE)
  if(NOT EXISTS "${file}")
    get_source_file_property(is_generated "${file}" GENERATED)
    if(NOT is_generated)
      message(FATAL_ERROR "surefoot_add_policy: ${file}: no such file")
    endif()
  endif()
  if(NOT arg_SYMBOL)
    get_filename_component(stem "${file}" NAME_WLE)
    string(MAKE_C_IDENTIFIER "${stem}_policy" arg_SYMBOL)
  endif()

  # Under Zephyr, the target of that name is the runtime.
  set(type "")
  if(TARGET surefoot)
    get_target_property(type surefoot TYPE)
  endif()
  if(NOT SUREFOOT_EXECUTABLE AND type STREQUAL "EXECUTABLE" AND NOT CMAKE_CROSSCOMPILING)
    set(tool surefoot)
  else()
    find_program(SUREFOOT_EXECUTABLE surefoot NO_CMAKE_FIND_ROOT_PATH)
    if(NOT SUREFOOT_EXECUTABLE)
      message(FATAL_ERROR "surefoot_add_policy needs the tool: put surefoot on the PATH, or set "
                          "SUREFOOT_EXECUTABLE")
    endif()
    set(tool "${SUREFOOT_EXECUTABLE}")
  endif()

  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}_policies")
  set(stem "${folder}/${arg_SYMBOL}")
  if(file MATCHES "\\.[Tt][Oo][Mm][Ll]$")
    set(make_policy "${tool}" synth "${file}" -o "${stem}.policy" ${arg_OPTIONS})
  else()
    set(make_policy "${CMAKE_COMMAND}" -E copy "${file}" "${stem}.policy")
  endif()
  set(source "${stem}.cpp")
  if(CMAKE_C_COMPILER_LOADED)
    set(source "${stem}.c")
  endif()
  # Not every generator notices a changed command, and another file may well be older.
  file(CONFIGURE OUTPUT "${stem}.recipe" CONTENT "@make_policy@ @arg_CAPACITY@\n" @ONLY)
  add_custom_command(
    OUTPUT "${source}" "${stem}.policy"
    COMMAND ${make_policy}
    COMMAND "${CMAKE_COMMAND}" "-DPOLICY=${stem}.policy" "-DORIGIN=${file}"
            "-DCAPACITY=${arg_CAPACITY}" -P "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/policy_size.cmake"
    COMMAND "${tool}" export "${stem}.policy" --format c --symbol ${arg_SYMBOL} -o "${source}"
    DEPENDS "${file}" "${tool}" "${stem}.recipe" ${arg_DEPENDS}
    COMMENT "Embedding the policy of ${file} in ${target}"
    VERBATIM)
  file(CONFIGURE OUTPUT "${stem}.h" @ONLY CONTENT [[
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

extern const uint8_t @arg_SYMBOL@[];
extern const size_t @arg_SYMBOL@_size;

#ifdef __cplusplus
}
#endif
]])
  target_sources(${target} PRIVATE "${source}")
  target_include_directories(${target} PRIVATE "${folder}")
endfunction()
