# Within the host's build, this folder runs itself once per board as a cross build. On its own:
#   cmake -S firmware_examples -B build-microbit -DSUREFOOT_BOARD=microbit
cmake_minimum_required(VERSION 3.22)

set(SUREFOOT_FIRMWARE_POLICY "" CACHE FILEPATH
    "The policy or problem file for hil_target and policy.hex; car parking if empty")

if(NOT CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  include(cmake/every_board.cmake)
  return()
endif()

set(SUREFOOT_BOARD "" CACHE STRING "A folder of boards/")
set(board_folder ${CMAKE_CURRENT_SOURCE_DIR}/boards/${SUREFOOT_BOARD})
if(NOT EXISTS ${board_folder}/board.cmake)
  message(FATAL_ERROR "Set SUREFOOT_BOARD to the name of a folder in ${CMAKE_CURRENT_SOURCE_DIR}/boards")
endif()
include(${board_folder}/board.cmake)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_CXX_COMPILER ${board_compiler})
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(surefoot_firmware LANGUAGES CXX)

include(cmake/image.cmake)
add_subdirectory(../runtime runtime)

get_filename_component(car_parking ../synth/examples/car_parking.toml ABSOLUTE)
if(NOT SUREFOOT_FIRMWARE_POLICY)
  set(SUREFOOT_FIRMWARE_POLICY ${car_parking})
endif()

add_image(controller controller.cpp)
surefoot_add_policy(controller controller.toml CAPACITY ${policy_capacity})

add_image(guard guard.cpp)
surefoot_add_policy(guard guard.toml CAPACITY ${policy_capacity})

add_image(hil_target hil_target.cpp embedded_policy.cpp)
surefoot_add_policy(hil_target ${SUREFOOT_FIRMWARE_POLICY} SYMBOL target_policy
                    CAPACITY ${policy_capacity})

# The same program without a policy. It finds one in the flash region that policy.hex fills.
add_image(hil_target_region hil_target.cpp region_policy.cpp)
target_link_options(hil_target_region PRIVATE LINKER:--defsym=flash_limit=${board_policy_region})
set(policy_file ${CMAKE_BINARY_DIR}/hil_target_policies/target_policy.policy)
add_custom_command(
  OUTPUT policy.hex hil_target.policy
  COMMAND ${SUREFOOT_EXECUTABLE} export ${policy_file} --format hex --address ${board_policy_region}
          -o policy.hex
  COMMAND ${CMAKE_COMMAND} -E copy ${policy_file} hil_target.policy
  DEPENDS hil_target ${policy_file} VERBATIM)
add_custom_target(policy_hex ALL DEPENDS policy.hex)

add_image(footprint footprint/footprint.cpp)
surefoot_add_policy(footprint ${car_parking} CAPACITY ${policy_capacity})
add_image(footprint_tick footprint/tick.cpp region_policy.cpp)
target_link_options(footprint_tick PRIVATE LINKER:--defsym=flash_limit=${board_policy_region})
string(JOIN " " qemu ${board_qemu} -M ${SUREFOOT_BOARD} -nic none -display none -monitor none
       -serial stdio)
string(REPLACE "g++" "" tool_prefix ${board_compiler})
configure_file(footprint/board.sh.in board.sh @ONLY)

add_flash_target(flash hil_target.elf hil_target)
add_flash_target(flash_controller controller.elf controller)
add_flash_target(flash_guard guard.elf guard)
add_flash_target(flash_region hil_target_region.elf hil_target_region)
add_flash_target(flash_policy policy.hex policy_hex)
