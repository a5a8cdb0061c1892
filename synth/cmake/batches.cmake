# Most of the compiler's time goes to instantiating the same templates in each file, so the library is
# compiled as a few large ones.

# By default GCC collects its own garbage from 128 MB on. `run` allows each job 2 GiB.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options($<$<CONFIG:Release>:--param=ggc-min-heapsize=600000>)
endif()
# GCC packs an interval's two ends into a vector through memory, which stalls at every operation.
set(scalar_intervals $<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)

# Lowers a release build's optimization where more would only make the user wait for the compiler.
function(surefoot_optimize target level)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>)
endfunction()

# surefoot_add_batch(NAME LEVEL FILE_OR_FOLDER... [EXCEPT FILE...] [OPTIONS ...]) adds to the library
# the sources that no earlier batch has taken. A release build compiles them with -O<LEVEL>.
function(surefoot_add_batch name level)
  cmake_parse_arguments(PARSE_ARGV 2 batch "" "" "EXCEPT;OPTIONS")
  set(units)
  foreach(part IN LISTS batch_UNPARSED_ARGUMENTS)
    set(unit ${name})
    set(sources ${part})
    if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${part})
      file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${part}/*.cpp)
      list(REMOVE_ITEM sources ${batched} ${batch_EXCEPT} "")
      if(SUREFOOT_UNITY STREQUAL folders)
        set(unit ${part})
      endif()
    endif()
    list(APPEND batched ${sources})
    if(NOT SUREFOOT_UNITY)
      list(APPEND units ${sources})
      continue()
    endif()
    list(TRANSFORM sources REPLACE "(.+)" "#include \"synth/\\1\"\n")
    string(APPEND includes_${unit} ${sources})
    list(APPEND names ${unit})
  endforeach()
  list(REMOVE_DUPLICATES names)
  foreach(unit IN LISTS names)
    file(CONFIGURE OUTPUT batches/${unit}.cpp CONTENT "${includes_${unit}}")
    list(APPEND units ${CMAKE_CURRENT_BINARY_DIR}/batches/${unit}.cpp)
  endforeach()
  target_sources(surefoot_synth PRIVATE ${units})
  set_source_files_properties(${units} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                              COMPILE_OPTIONS "$<$<CONFIG:Release>:-O${level}>;${batch_OPTIONS}")
  set(batched ${batched} PARENT_SCOPE)
endfunction()
