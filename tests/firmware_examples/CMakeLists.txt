get_property(boards TARGET firmware PROPERTY SUREFOOT_BOARDS)
find_program(SUREFOOT_QEMU_ARM qemu-system-arm)
find_program(SUREFOOT_QEMU_RISCV qemu-system-riscv32)
find_program(SUREFOOT_OPENOCD openocd)
list(LENGTH boards board_count)

surefoot_add_tests(firmware emulated surefoot_test_tool surefoot::synth
                   surefoot_schema)
target_include_directories(firmware_test PRIVATE ${PROJECT_SOURCE_DIR}/firmware_examples)
target_compile_definitions(firmware_test PRIVATE SUREFOOT_CMAKE="${CMAKE_COMMAND}"
                           SUREFOOT_FIRMWARE_DIR="${PROJECT_BINARY_DIR}/firmware")
add_dependencies(firmware_test firmware)
if(board_count LESS 3 OR NOT SUREFOOT_QEMU_ARM OR NOT SUREFOOT_QEMU_RISCV OR NOT SUREFOOT_OPENOCD)
  message(WARNING "The firmware tests are off: they need both cross compilers, QEMU and OpenOCD")
  set_tests_properties(firmware PROPERTIES DISABLED ON)
elseif(SUREFOOT_FIRMWARE_POLICY)
  message(STATUS "The firmware tests are off while SUREFOOT_FIRMWARE_POLICY is set")
  set_tests_properties(firmware PROPERTIES DISABLED ON)
endif()
