// Prints the most stack and the most instructions that a decision of the car parking policy takes,
// and the nanoseconds that the timer gives an instruction.
#include <surefoot/policy_c.h>

#include "boards/board.h"
#include "car_parking_policy.h"
#include "footprint/stopwatch.h"

namespace {

constexpr uint32_t painted_words = 64;

surefoot_policy_t policy;

__attribute__((noinline)) uint32_t time_decision(const float* state, uint32_t step, float* input) {
  const uint32_t start = board::ticks();
  surefoot_act(&policy, state, 2, step, input, 2, nullptr);
  return board::ticks() - start;
}

/// Paints the stack below its own frame, and finds the deepest word that a decision changes.
__attribute__((noinline)) uint32_t stack_of_decision(const float* state, uint32_t step) {
  constexpr uint32_t paint = 0xA5C3F00D;
  float input[2];
  volatile uint32_t* top = nullptr;
#ifdef __riscv
  __asm__ volatile("mv %0, sp" : "=r"(top));
#else
  __asm__ volatile("mov %0, sp" : "=r"(top));
#endif
  for (uint32_t depth = 1; depth <= painted_words; ++depth) *(top - depth) = paint;
  surefoot_act(&policy, state, 2, step, input, 2, nullptr);
  uint32_t depth = painted_words;
  while (depth != 0 && *(top - depth) == paint) --depth;
  return 4 * depth;
}

void keep_greatest(uint32_t& greatest, uint32_t value) {
  if (value > greatest) greatest = value;
}

}  // namespace

void run_program() {
  surefoot_load(&policy, car_parking_policy, car_parking_policy_size);
  uint32_t ticks = 0;
  uint32_t stack = 0;
  const float* y_edges = policy.edges + policy.cells[0] + 1;
  for (uint32_t step = 0; step <= policy.horizon; ++step) {
    for (uint32_t x = 0; x <= policy.cells[0]; ++x) {
      for (uint32_t y = 0; y <= policy.cells[1]; ++y) {
        const float state[2] = {policy.edges[x], y_edges[y]};
        float input[2];
        keep_greatest(ticks, time_decision(state, step, input));
        keep_greatest(stack, stack_of_decision(state, step));
      }
    }
  }
  board::print(stack);
  board::print(" ");
  board::print(stopwatch::instructions_in(ticks));
  board::print(" ");
  board::print(static_cast<uint32_t>(uint64_t{stopwatch::ruler()} *
                                     (1000000000 / stopwatch::ruler_instructions) /
                                     board::ticks_per_second()));
  board::print("\n");
  for (;;) __asm__ volatile("wfi");
}
