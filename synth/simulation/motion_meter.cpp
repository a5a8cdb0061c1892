#include "synth/simulation/motion_meter.h"

#include <algorithm>
#include <cmath>

#include "synth/simulation/plant_referee.h"

namespace surefoot {
namespace {

double distance_to_box(const Box& box, const Grid& grid, std::span<const double> state) {
  double squares = 0;
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const double gap = std::max(0.0, side_clearance(box[axis], grid.axis(axis), state[axis]));
    squares += gap * gap;
  }
  return std::sqrt(squares);
}

/// A shape's clearance is on any scale, so this follows its slope down to the border.
double distance_to_shape(const Shape& shape, const Grid& grid, const std::vector<double>& state) {
  std::vector<double> point = state;
  std::vector<double> slopes(state.size());
  for (int step = 0; step < 12; ++step) {
    const double clearance = shape.clearance(point);
    double squares = 0;
    for (const std::size_t axis : clearance > 0 ? shape.axes() : std::vector<std::size_t>()) {
      const double own = point[axis];
      point[axis] += 1e-7 * grid.axis(axis).range().width();
      slopes[axis] = (shape.clearance(point) - clearance) / (point[axis] - own);
      point[axis] = own;
      squares += slopes[axis] * slopes[axis];
    }
    if (!(squares > 0 && squares < HUGE_VAL)) {
      if (step == 0) return clearance > 0 ? HUGE_VAL : 0;
      break;
    }
    for (std::size_t axis = 0; axis < point.size(); ++axis)
      point[axis] -= clearance * slopes[axis] / squares;
  }
  double squares = 0;
  for (std::size_t axis = 0; axis < point.size(); ++axis)
    squares += std::pow(point[axis] - state[axis], 2);
  return std::sqrt(squares);
}

}  // namespace

MotionMeter::MotionMeter(const Problem& problem)
    : problem_(problem),
      box_distance_(HUGE_VAL),
      nearest_(problem.spec.avoid_shapes.size(), {HUGE_VAL, {}}) {}

void MotionMeter::decide(std::uint32_t action) {
  if (action_ && action_ != action) ++changes_;
  action_ = action;
}

void MotionMeter::pass(std::span<const double> state, std::span<const double> input,
                       double seconds) {
  wrapped_.assign(state.begin(), state.end());
  wrap_state(problem_.grid, wrapped_);
  if (problem_.cost && seconds > 0) {
    running_ +=
        seconds * problem_.cost->rate(wrapped_, input, problem_.inputs.values(action_.value_or(0)));
  }
  for (const Box& box : problem_.spec.avoid)
    box_distance_ = std::fmin(box_distance_, distance_to_box(box, problem_.grid, wrapped_));
  for (std::size_t index = 0; index < nearest_.size(); ++index) {
    const double clearance = problem_.spec.avoid_shapes[index]->clearance(wrapped_);
    if (!(clearance < nearest_[index].clearance)) continue;
    nearest_[index].clearance = clearance;
    nearest_[index].state = wrapped_;
  }
}

RunMotion MotionMeter::result() const {
  RunMotion motion{changes_, {}, {}};
  if (problem_.cost) motion.cost = running_ + static_cast<double>(changes_) * problem_.cost->change;
  double least = box_distance_;
  for (std::size_t index = 0; index < nearest_.size(); ++index) {
    if (nearest_[index].state.empty()) continue;
    least = std::fmin(least, distance_to_shape(*problem_.spec.avoid_shapes[index], problem_.grid,
                                               nearest_[index].state));
  }
  if (least < HUGE_VAL) motion.clearance = least;
  return motion;
}

}  // namespace surefoot
