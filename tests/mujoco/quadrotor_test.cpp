// An outside judge: MuJoCo flies the quadrotor, and of Surefoot only the runtime is linked.
#include <doctest/doctest.h>
#include <mujoco/mujoco.h>
#include <surefoot/policy.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <random>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

using State = std::array<double, 12>;

constexpr int steps_in_tick = 10;
constexpr int steps_in_delay = 4;

/// Position, velocity, roll, pitch and yaw, and the rates about the body's axes.
State state_of(const mjData& data) {
  std::array<double, 9> turn{};
  mju_quat2Mat(turn.data(), data.qpos + 3);
  return {data.qpos[0],
          data.qpos[1],
          data.qpos[2],
          data.qvel[0],
          data.qvel[1],
          data.qvel[2],
          std::atan2(turn[7], turn[8]),
          -std::asin(turn[6]),
          std::atan2(turn[3], turn[0]),
          data.qvel[3],
          data.qvel[4],
          data.qvel[5]};
}

bool has_crashed(const State& state) {
  constexpr State most = {5, 4, 3, 1, 1, 1, 0.4, 0.4, 0.3, 5, 5, 2};
  for (std::size_t axis = 0; axis < state.size(); ++axis) {
    if (!(state[axis] <= most[axis] && state[axis] >= (axis < 3 ? 0 : -most[axis]))) return true;
  }
  const bool is_in_window = 2.2 < state[1] && state[1] < 3.6 && 1.4 < state[2] && state[2] < 2.6;
  return 2.4 <= state[0] && state[0] <= 2.6 && !is_in_window;
}

class Flight {
 public:
  Flight(const mjModel& model, unsigned seed)
      : model_(model), data_(mj_makeData(&model), mj_deleteData), random_(seed) {
    for (int axis = 0; axis < 3; ++axis) {
      data_->qpos[axis] = (axis < 2 ? 0.8 : 0.6) + 0.1 * sign();
      data_->qpos[4 + axis] = 0.0049 * sign();
      data_->qvel[axis] = 0.02 * sign();
      data_->qvel[3 + axis] = 0.02 * sign();
    }
    mju_normalize4(data_->qpos + 3);
  }

  /// Returns the outcome, or `violated` after a crash.
  Outcome tick(Controller& controller) {
    constexpr State errors = {0, 0, 0, 0.005, 0.005, 0.005, 0.002, 0.002, 0.002, 0.01, 0.01, 0.01};
    const State truth = state();
    float measured[12];
    for (std::size_t axis = 0; axis < truth.size(); ++axis)
      measured[axis] = static_cast<float>(truth[axis] + errors[axis] * normal_(random_));
    float thrusts[4];
    const Outcome outcome = controller.tick(measured, thrusts);
    if (data_->time == 0 || random_() % 200 == 0) wind_ = {0.2 * sign(), 0.2 * sign(), 0};
    for (int step = 0; step < steps_in_tick; ++step) {
      if (step == steps_in_delay || data_->time == 0) std::ranges::copy(thrusts, data_->ctrl);
      for (int axis = 0; axis < 3; ++axis) {
        data_->xfrc_applied[6 + axis] = 0.03 * 0.2 * (wind_[axis] - data_->qvel[axis]);
        data_->qvel[axis] += 0.01 * std::sqrt(model_.opt.timestep) * normal_(random_);
        data_->qvel[3 + axis] +=
            (axis < 2 ? 0.1 : 0.05) * std::sqrt(model_.opt.timestep) * normal_(random_);
      }
      mj_step(&model_, data_.get());
      if (has_crashed(state())) return Outcome::violated;
    }
    return outcome;
  }

  State state() const { return state_of(*data_); }

 private:
  double sign() { return random_() % 2 == 0 ? 1 : -1; }

  const mjModel& model_;
  std::unique_ptr<mjData, void (*)(mjData*)> data_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  std::array<double, 3> wind_{};
};

}  // namespace

TEST_CASE_FIXTURE(Scratch,
                  "the quadrotor's policy flies a rigid body to the pad, and then hovers") {
  const Ran made = run({"synth", example("quadrotor.toml"), "--max-bytes", "98304"});
  REQUIRE_MESSAGE(made.status == 0, made.err);
  const std::string bytes = read("quadrotor.policy");
  std::vector<std::uint32_t> words(bytes.size() / 4);
  std::memcpy(words.data(), bytes.data(), bytes.size());
  Policy policy;
  REQUIRE(policy.load(words.data(), bytes.size()) == LoadStatus::ok);
  REQUIRE(policy.tick_ns() == 10'000'000);

  std::array<char, 500> error{};
  const std::unique_ptr<mjModel, void (*)(mjModel*)> model(
      mj_loadXML(SUREFOOT_SOURCE_DIR "/tests/mujoco/quadrotor.xml", nullptr, error.data(),
                 error.size()),
      mj_deleteModel);
  REQUIRE_MESSAGE(model, std::string(error.data()));
  for (unsigned seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    Flight flight(*model, seed);
    Controller controller(policy);
    State last{};
    Outcome outcome = Outcome::act;
    while (outcome == Outcome::act) {
      last = flight.state();
      outcome = flight.tick(controller);
    }
    REQUIRE(outcome == Outcome::reached);
    CHECK((3.7 <= last[0] && last[0] <= 4.6 && 0.5 <= last[1] && last[1] <= 1.4 && last[2] <= 0.8));
    for (int tick = 0; tick < 100; ++tick) outcome = flight.tick(controller);
    CHECK(outcome == Outcome::reached);
    CHECK(std::hypot(flight.state()[3], flight.state()[4], flight.state()[5]) < 0.06);
  }
}

}  // namespace surefoot::testing
