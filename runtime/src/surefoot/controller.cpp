// Runs every kind of policy. Firmware that calls it compiles this file beside policy.cpp.
#include "detail/control.h"

void surefoot_controller_start(surefoot_controller_t* controller, const surefoot_policy_t* policy) {
  surefoot::detail::start_controller(*controller, *policy);
}

surefoot_outcome_t surefoot_tick(surefoot_controller_t* controller, const float* state,
                                 size_t state_count, const float* /*wish*/, size_t wish_count,
                                 float* output, size_t output_count) {
  return surefoot::detail::tick_controller(*controller, state, state_count, wish_count, output,
                                           output_count);
}
