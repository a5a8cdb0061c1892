include(cmake/batches.cmake)

add_library(surefoot_synth STATIC)
add_library(surefoot::synth ALIAS surefoot_synth)
# Of an inline function in our headers, the linker may keep the copy that a user's program compiled.
target_compile_options(surefoot_synth INTERFACE ${strict_floats})
target_compile_features(surefoot_synth PUBLIC cxx_std_20)
target_include_directories(surefoot_synth PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_compile_definitions(surefoot_synth PRIVATE SUREFOOT_VERSION="${PROJECT_VERSION}")
# See Controller in simulation/simulation.h.
target_compile_definitions(surefoot_synth PUBLIC SUREFOOT_HOST_LIBRARY)
target_link_libraries(surefoot_synth PUBLIC surefoot_runtime)
# A fused multiply-add that the source does not ask for would defeat outward rounding.
target_compile_options(surefoot_synth PRIVATE -ffp-contract=off)
if(CMAKE_POSITION_INDEPENDENT_CODE)
  # Or no function could be inlined into another.
  target_compile_options(surefoot_synth PRIVATE -fno-semantic-interposition)
endif()
include(cmake/libraries.cmake)
include(cmake/generated.cmake)

# Highway includes each of these once per instruction set.
surefoot_add_batch(kernels 3 solver/kernels.cpp)
surefoot_add_batch(packed_matrix 3 dynamics/learned/packed_matrix.cpp OPTIONS ${scalar_intervals})
# The files of the cold batch's folders that loop over cells, samples or pixels.
set(busy formats/csv.cpp formats/csv_records.cpp formats/csv_writer.cpp formats/image.cpp formats/npy.cpp
  formats/ros_map.cpp formats/text.cpp pipeline/nominal_system.cpp pipeline/obstruction.cpp
  pipeline/rehearsal.cpp report/excerpt.cpp report/raster.cpp)
# These take no time worth measuring in any run. Of an inline function the linker keeps the first copy,
# which may be this batch's: after a change here, run the benchmarks.
surefoot_add_batch(cold g formats pipeline hil report
  support/memory_limit.cpp support/quantities.cpp support/spelling.cpp support/typed_value.cpp
  math/clopper_pearson.cpp math/expression_parser.cpp math/expression_scanner.cpp math/normal_cdf.cpp
  model/setting_table.cpp model/settings.cpp model/validation.cpp model/warnings.cpp model/wording.cpp
  model/loop_validation.cpp dynamics/loop/loop_text.cpp dynamics/loop/design.cpp
  model/mission/mission_parser.cpp model/mission/mission_validation.cpp
  model/mission/mission_words.cpp dynamics/learned/kernel_fit.cpp
  encoding/description.cpp simulation/tally_text.cpp
  EXCEPT ${busy})
surefoot_add_batch(enclosing 3 math dynamics OPTIONS ${scalar_intervals})
surefoot_add_batch(solving 3 abstraction solver encoding)
surefoot_add_batch(modelling 2 support model guarantee fitting simulation ${busy})

add_subdirectory(cli)
if(SUREFOOT_PYTHON_MODULE)
  add_subdirectory(python)
endif()
if(SUREFOOT_INSTALL)
  add_subdirectory(package)
endif()
