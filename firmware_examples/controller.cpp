// A controller to copy: it senses, looks up and actuates once in each of the policy's ticks.
#include <surefoot/policy.h>

#include "boards/board.h"
#include "controller_policy.h"  // Made by surefoot_add_policy.
#include "pace.h"

namespace {

// For a policy whose problem names no period. It must be one step of the dynamics.
constexpr uint64_t default_period_ns = 100000000;

// What the actuators get whenever the policy gives no input. Choose what is safe for your system.
constexpr float safe_input[2] = {0, 0};

// Put your sensors and actuators in these two. Here they drive a model of the car, without noise.
float car[2] = {-2, 2};

void sense(float (&state)[2]) {
  state[0] = car[0];
  state[1] = car[1];
}

void actuate(const float (&input)[2]) {
  car[0] += 0.25F * input[0];
  car[1] += 0.25F * input[1];
}

void report(const char* subject, const char* result) {
  board::print(subject);
  board::print(result);
  board::print("\r\n");
}

}  // namespace

void run_program() {
  surefoot::Policy policy;
  // After a failed load every outcome is `not_loaded`, so the loop stays on the safe input.
  report("load: ", to_string(policy.load(controller_policy, controller_policy_size)));

  Pace pace(policy.tick_ns() != 0 ? policy.tick_ns() : default_period_ns);
  surefoot::Controller controller(policy);
  bool running = true;
  for (;;) {
    float state[2];
    float input[2];
    sense(state);
    const surefoot::Outcome outcome = controller.tick(state, input);
    const bool acts = running && outcome == surefoot::Outcome::act;
    actuate(acts ? input : safe_input);

    if (running) report("outcome: ", to_string(outcome));
    // The certificate is about one run. For another, make a new `controller` and set `running`.
    running = acts;
    if (!pace.wait() && running) report("timing: ", "late");
  }
}
