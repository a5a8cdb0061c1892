// A safety filter to copy: at each tick it lets a driver's wish pass, unless that could lead to a
// crash.

#include <surefoot/policy.h>

#include "boards/board.h"
#include "guard_policy.h"  // Made by surefoot_add_policy.
#include "pace.h"

namespace {

// What the actuator gets if the filter has no output at all, as for a NaN in the state.
constexpr float safe_input[1] = {0};

// Put your sensors, your own controller and your actuators in these three. Here a driver holds full
// throttle in a model of the cart.
float cart[2] = {2, 0};

void sense(float (&state)[2]) {
  state[0] = cart[0];
  state[1] = cart[1];
}

void drive(const float (&/*state*/)[2], float (&wish)[1]) { wish[0] = 2; }

void actuate(const float (&input)[1]) {
  cart[0] += 0.02F * (cart[1] + 0.01F * input[0]);
  cart[1] += 0.02F * input[0];
}

}  // namespace

void run_program() {
  surefoot::Policy policy;
  policy.load(guard_policy, guard_policy_size);
  Pace pace(policy.tick_ns());
  surefoot::Controller filter(policy);
  const char* shown = nullptr;
  for (;;) {
    float state[2];
    float wish[1];
    float input[1];
    sense(state);
    drive(state, wish);
    // Off the grid and past the duration, it still gives its best.
    const bool has_output = filter.tick(state, wish, input) <= surefoot::Outcome::expired;
    actuate(has_output ? input : safe_input);

    // On a robot, light a lamp.
    const char* status = !has_output || !filter.covered() ? "not covered\r\n"
                         : filter.overridden()            ? "overridden\r\n"
                                                          : "free\r\n";
    if (status != shown) board::print(shown = status);
    pace.wait();
  }
}
