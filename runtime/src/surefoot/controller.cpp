// Runs every kind of policy but a filter. Firmware that calls it compiles this file beside
// policy.cpp.
#include "detail/control.h"

using namespace surefoot::detail;

namespace {

/// To search an inner state's one cell takes four times as long as to test its range.
SUREFOOT_NEVER_INLINE surefoot_outcome_t decide_once(surefoot_controller_t& controller,
                                                     const float* state, float* input,
                                                     size_t input_count) {
  const surefoot_policy_t& policy = *controller.run.policy;
  const float* range = controller.ranges;
  for (const float* inner = state + controller.searched_axes; inner != state + policy.state_count;
       ++inner, range += 2) {
    if (!(*inner >= range[0] && *inner <= range[1])) return why_off_grid(policy, state);
  }
  surefoot_policy_t grid;
  grid.state_count = controller.searched_axes;
  grid.cells = policy.cells;
  grid.spans = policy.spans;
  grid.edges = policy.edges;
  return decide_next(controller, grid, state, input, input_count);
}

void write_outputs(const surefoot_controller_t& controller, uint32_t command, const float* state,
                   const float* end, float* output) {
  const float* offset = controller.offsets + command * controller.output_count;
  const float* gain = controller.gains + command * controller.gain_stride;
  const float* limit = controller.limits;
  for (const float* last = output + controller.output_count; output != last; limit += 2) {
    float sum = *offset++;
    const float* reading = state;
    do {
      sum += *gain++ * *reading++;
    } while (reading != end);
    // An infinite reading may have made it NaN.
    if (!(sum > limit[0])) sum = limit[0];
    *output++ = sum < limit[1] ? sum : limit[1];
  }
}

}  // namespace

SUREFOOT_NEVER_INLINE void surefoot_controller_start(surefoot_controller_t* controller,
                                                     const surefoot_policy_t* policy) {
  start_controller(*controller, *policy);
}

surefoot_outcome_t surefoot_tick_alone(surefoot_controller_t* controller, const float* state,
                                       size_t state_count, float* output, size_t output_count) {
  const surefoot_policy_t& policy = *controller->run.policy;
  if (!read_control(*controller)) return SUREFOOT_NOT_LOADED;
  if (state_count != policy.state_count || controller->backups != nullptr ||
      output_count != controller->output_count) {
    return SUREFOOT_WRONG_SIZE;
  }
  if (controller->ticks == 0) return decide_once(*controller, state, output, output_count);
  uint32_t ended = controller->status;
  if (ended == SUREFOOT_ACT &&
      (controller->phase == 0 || controller->previous - 1 >= policy.action_count)) {
    const surefoot_outcome_t outcome = decide_once(*controller, state, nullptr, 0);
    if (outcome > SUREFOOT_EXPIRED) return outcome;
    ended = controller->status = outcome;
  } else if (ended > SUREFOOT_EXPIRED || has_nan(state, state_count)) {
    ended = SUREFOOT_INVALID_STATE;
  }
  if (++controller->phase >= controller->ticks) controller->phase = 0;
  if (ended != SUREFOOT_INVALID_STATE) {
    write_outputs(*controller,
                  ended == SUREFOOT_ACT ? controller->previous - 1 : policy.action_count, state,
                  state + state_count, output);
  }
  return static_cast<surefoot_outcome_t>(ended);
}

uint64_t surefoot_tick_ns(const surefoot_policy_t* policy) {
  if (policy->size == 0) return 0;
  Reader reader;
  open_root(reader, *policy);
  uint64_t tick = 0;
  reader.long_scalar(tick_ns_field, reinterpret_cast<Word*>(&tick));
  return tick != 0 ? tick : policy->period_ns;
}

uint32_t surefoot_output_count(const surefoot_policy_t* policy) {
  surefoot_controller_t controller;
  surefoot_controller_start(&controller, policy);
  return controller.checked_bytes != nullptr ? controller.output_count : 0;
}
