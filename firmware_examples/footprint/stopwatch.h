// Counts instructions. It is right only under QEMU's -icount, where every one takes the same time.
#pragma once

#include "boards/board.h"

namespace stopwatch {

constexpr uint32_t ruler_instructions = 500;

// Each of these times something between the same two calls, as the programs that use them do.

__attribute__((noinline)) inline uint32_t time_nothing() {
  const uint32_t start = board::ticks();
  return board::ticks() - start;
}

__attribute__((noinline)) inline uint32_t time_ruler() {
  const uint32_t start = board::ticks();
  __asm__ volatile(".rept %c0\n nop\n .endr" : : "i"(ruler_instructions));
  return board::ticks() - start;
}

inline uint32_t ruler() { return time_ruler() - time_nothing(); }

inline uint32_t instructions_in(uint32_t ticks) {
  const uint32_t length = ruler();
  return static_cast<uint32_t>(
      (uint64_t{ticks - time_nothing()} * ruler_instructions + length / 2) / length);
}

}  // namespace stopwatch
