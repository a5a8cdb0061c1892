#include "synth/simulation/reckless_driver.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/model/filter.h"
#include "synth/model/flow.h"

namespace surefoot {

RecklessDriver::RecklessDriver(const Problem& problem)
    : problem_(problem), referee_(problem), box_(wish_box(problem.inputs)), wish_(box_.size()) {}

void RecklessDriver::wish(std::span<const double> state, Randomness& randomness,
                          std::span<float> result) {
  const std::size_t hold = std::max<std::size_t>(holds_of(problem_).back(), 8);
  if (spell_-- == 0) {
    spell_ = randomness.index(60 * hold);
    whim_ = 0;
    danger_.clear();
    if (randomness.index(2) == 0) pick_danger(state, randomness);
  }
  if (whim_-- == 0) {
    whim_ = is_aiming() ? hold / 2 : randomness.index(randomness.index(2) == 0 ? 4 * hold : hold);
    is_aiming() ? aim(state, randomness) : wish_at_random(randomness);
  }
  std::ranges::transform(wish_, result.begin(),
                         [](double value) { return static_cast<float>(value); });
}

void RecklessDriver::wish_at_random(Randomness& randomness) {
  const std::size_t manner = randomness.index(200);
  for (std::size_t input = 0; input < box_.size(); ++input) {
    const Interval side = box_[input];
    // Half of these are clamped to an end.
    const double beyond = manner < 60 ? std::min(side.width() / 2, 1e30) : 0;
    wish_[input] = randomness.uniform({side.lower - beyond, side.upper + beyond});
  }
  if (manner == 0) wish_[randomness.index(wish_.size())] = std::numeric_limits<double>::quiet_NaN();
}

double RecklessDriver::distance(std::span<const double> from, std::span<const double> to) const {
  double sum = 0;
  for (std::size_t index = 0; index < from.size(); ++index) {
    const Axis& axis = problem_.grid.axis(index);
    const double share = (to[index] - from[index]) / axis.range().width();
    sum += std::pow(axis.is_periodic() ? std::remainder(share, 1.0) : share, 2);
  }
  return std::sqrt(sum);
}

/// The first failure along some rays, of which each moves a random few of the states.
void RecklessDriver::pick_danger(std::span<const double> state, Randomness& randomness) {
  constexpr int rays = 4;
  constexpr int strides = 64;
  std::vector<double> point(state.size());
  std::vector<double> direction(state.size());
  for (int ray = 0; ray < rays; ++ray) {
    for (std::size_t axis = 0; axis < state.size(); ++axis)
      direction[axis] =
          randomness.index(2) == 0
              ? randomness.normal() * problem_.grid.axis(axis).range().width() / strides
              : 0;
    std::ranges::copy(state, point.begin());
    for (int stride = 0; stride < 2 * strides; ++stride) {
      std::ranges::transform(point, direction, point.begin(), std::plus());
      if (!referee_.failure_at(point)) continue;
      if (danger_.empty() || distance(state, point) < distance(state, danger_)) danger_ = point;
      break;
    }
  }
}

/// Of some actions, the one that fails soonest without noise, or else comes nearest to the danger.
void RecklessDriver::aim(std::span<const double> state, Randomness& randomness) {
  constexpr std::size_t most_tried = 9;
  constexpr int steps = 12;
  const Flow& flow = *problem_.dynamics.front().mean.function->flow();
  const double length = 2 * holds_of(problem_).back() * problem_.period.value_or(0) / steps;
  std::vector<double> disturbance;
  for (const Interval side : problem_.disturbance.range) disturbance.push_back(side.middle());
  std::vector<double> point;
  std::vector<double> rates(state.size());
  double least = HUGE_VAL;
  const std::size_t actions = problem_.inputs.actions();
  for (std::size_t tried = 0; tried < std::min(actions, most_tried); ++tried) {
    const std::size_t action = actions > most_tried ? randomness.index(actions) : tried;
    point.assign(state.begin(), state.end());
    int step = 0;
    for (; step < steps && !referee_.failure_at(point); ++step) {
      flow.derivative({point, action, problem_.inputs.values(action), disturbance}, rates);
      for (std::size_t axis = 0; axis < point.size(); ++axis) point[axis] += length * rates[axis];
    }
    const double score =
        (step < steps ? step - steps : distance(point, danger_)) + randomness.uniform({0, 1e-3});
    if (!(score < least)) continue;
    least = score;
    std::ranges::copy(problem_.inputs.values(action), wish_.begin());
  }
}

}  // namespace surefoot
