// Prints the most instructions that a tick with a decision takes, for the policy in the flash
// region.
#include <surefoot/policy_c.h>

#include "footprint/stopwatch.h"
#include "policy_source.h"

namespace {

constexpr uint32_t most_values = 64;
constexpr uint32_t trials = 4000;

surefoot_policy_t policy;
surefoot_controller_t controller;
float state[most_values];
float wish[most_values];
float output[most_values];

__attribute__((noinline)) uint32_t time_tick(uint32_t states, uint32_t outputs) {
  const uint32_t wishes = controller.backups != nullptr ? outputs : 0;
  const uint32_t start = board::ticks();
  surefoot_tick(&controller, state, states, wish, wishes, output, outputs);
  return board::ticks() - start;
}

}  // namespace

void run_program() {
  const PolicySource source = policy_source();
  surefoot_load_region(&policy, source.bytes, source.capacity);
  const uint32_t outputs = surefoot_output_count(&policy);
  uint32_t random = 1;
  uint32_t most = 0;
  for (uint32_t trial = 0; trial != trials && outputs != 0; ++trial) {
    const float* edges = policy.edges;
    for (uint32_t axis = 0; axis != policy.state_count; edges += policy.spans[axis++] + 1) {
      random = 1664525 * random + 1013904223;
      const float share = static_cast<float>(random >> 8U) / 16777216;
      state[axis] = edges[0] + share * (edges[policy.spans[axis]] - edges[0]);
    }
    surefoot_controller_start(&controller, &policy);
    for (uint32_t input = 0; input != outputs; ++input) wish[input] = trial % 2 == 0 ? -0.1F : 1e9F;
    // A filter then does the work of both a wish and a backup.
    if (trial % 5 == 0) wish[outputs - 1] = __builtin_nanf("");
    controller.previous = trial % (policy.action_count + 1);
    const uint32_t ticks = time_tick(policy.state_count, outputs);
    if (ticks > most) most = ticks;
  }
  board::print(most != 0 ? stopwatch::instructions_in(most) : 0);
  board::print("\n");
  for (;;) __asm__ volatile("wfi");
}
