#include "synth/simulation/plant_bridge.h"

#include <cmath>
#include <numeric>

#include "synth/simulation/plant_integrator.h"

namespace surefoot {
namespace {

/// What is missed after so many halvings is like a wall that is farther by a 200th of the arc's
/// deviation.
constexpr std::size_t bridge_depth = 14;
/// A path may run along a wall that the noise can't take it through.
constexpr std::size_t most_bridge_draws = 4096;
/// A bridge strays so many of the whole stretch's deviations with a chance of 4e-6.
constexpr double bridge_reach = 2.5;

}  // namespace

void add_increment(const Diffusion& diffusion, double variance, Randomness& randomness,
                   std::span<double> sum) {
  for (std::size_t column = 0; !diffusion.empty() && column < diffusion.front().size(); ++column) {
    const double increment = std::sqrt(variance) * randomness.normal();
    for (std::size_t axis = 0; axis < sum.size(); ++axis)
      sum[axis] += diffusion[axis][column] * increment;
  }
}

std::optional<Mishap> BrownianBridge::failure(const Integrator& motion, double until,
                                              const Diffusion& diffusion, Randomness& randomness,
                                              std::vector<double>& state) {
  zeros_.resize(state.size());
  if (knots_.empty()) knots_.assign(2 + bridge_depth, {0, zeros_, zeros_});
  middle_.resize(state.size());
  reach_.resize(state.size());
  if (diffusion_ != &diffusion) {
    deviations_.clear();
    for (const std::vector<double>& row : diffusion) {
      deviations_.push_back(
          std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0)));
    }
  }
  motion_ = &motion;
  diffusion_ = &diffusion;
  randomness_ = &randomness;
  found_ = &state;
  draws_ = 0;
  Knot& first = knots_[0];
  Knot& last = knots_[1];
  std::swap(first, last);
  if (motion.arc().lower == 0 || first.time != motion.arc().lower) first.offset = zeros_;
  first.time = motion.arc().lower;
  for (std::size_t axis = 0; axis < state.size(); ++axis)
    first.state[axis] = motion.first_state()[axis] + first.offset[axis];
  if (motion.arc().upper >= until) {
    last.time = until;
    last.state = motion.state();
    last.offset = zeros_;
  } else if (const std::optional<Mishap> mishap =
                 draw(first, until, zeros_, motion.arc().upper, last)) {
    return mishap;
  }
  return search(first, last, 0);
}

std::optional<Mishap> BrownianBridge::draw(const Knot& from, double until,
                                           std::span<const double> last_offset, double time,
                                           Knot& knot) {
  ++draws_;
  const double share = (time - from.time) / (until - from.time);
  knot.time = time;
  for (std::size_t axis = 0; axis < zeros_.size(); ++axis) {
    knot.offset[axis] = from.offset[axis] + share * (last_offset[axis] - from.offset[axis]);
  }
  add_increment(*diffusion_, share * (until - time), *randomness_, knot.offset);
  motion_->state_at(time, knot.state);
  for (std::size_t axis = 0; axis < zeros_.size(); ++axis) knot.state[axis] += knot.offset[axis];
  const std::optional<Ending> ending = referee_.failure_between(knot.state);
  if (!ending) return std::nullopt;
  *found_ = knot.state;
  return Mishap{*ending, time};
}

std::optional<Mishap> BrownianBridge::search(const Knot& from, const Knot& to, std::size_t depth) {
  if (depth == bridge_depth || draws_ == most_bridge_draws) return std::nullopt;
  const double length = to.time - from.time;
  for (std::size_t axis = 0; axis < middle_.size(); ++axis) {
    middle_[axis] = (from.state[axis] + to.state[axis]) / 2;
    reach_[axis] = std::abs(to.state[axis] - middle_[axis]) +
                   bridge_reach * deviations_[axis] * std::sqrt(length);
  }
  if (!referee_.may_fail_near(middle_, reach_)) return std::nullopt;
  Knot& knot = knots_[2 + depth];
  std::optional<Mishap> mishap = draw(from, to.time, to.offset, from.time + length / 2, knot);
  if (!mishap) mishap = search(from, knot, depth + 1);
  return mishap ? mishap : search(knot, to, depth + 1);
}

}  // namespace surefoot
