// For the boards' own files.
#pragma once

#include <stdint.h>

/// Prepares memory, starts the board and runs the program. It needs only a stack.
extern "C" [[noreturn]] void start_program();

/// The 32-bit register at `address`.
inline volatile uint32_t& reg(uintptr_t address) {
  return *reinterpret_cast<volatile uint32_t*>(address);
}

/// Polls until `is_ready()`, but gives up after some milliseconds, so that neither a broken part
/// nor an emulator's sketch of one hangs the board. Returns whether it became ready.
template <typename Condition>
bool wait_until(Condition is_ready) {
  for (uint32_t polls = 1U << 17U; polls != 0; --polls) {
    if (is_ready()) return true;
  }
  return false;
}
