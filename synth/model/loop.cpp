#include "synth/model/loop.h"

#include <algorithm>
#include <cmath>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/sensor.h"

namespace surefoot {

bool has_loop(const Problem& problem) {
  return problem.feedback || std::ranges::any_of(problem.grid.axes(), &Axis::is_inner);
}

const std::vector<std::string>& plant_inputs(const Problem& problem) {
  return problem.feedback ? problem.feedback->names : problem.inputs.names();
}

std::size_t ticks_in_period(const Problem& problem) {
  if (!problem.feedback) return 1;
  return static_cast<std::size_t>(
      std::llround(problem.period.value_or(0) / problem.feedback->tick));
}

double output_rounding(const Box& readings, double offset, const double* gains) {
  double size = std::abs(offset);
  double operations = 2;
  double flushed = 1;
  for (std::size_t state = 0; state < readings.size(); ++state) {
    if (gains[state] == 0) continue;
    size += std::abs(gains[state]) * std::max(-readings[state].lower, readings[state].upper);
    flushed += 2 + std::abs(gains[state]);
    ++operations;
  }
  return 1.001 * (operations * 0x1p-24 * size + flushed * 0x1p-126);
}

Box reading_range(const Problem& problem) {
  constexpr double farthest_deviations = 40;  // The tail is below the least double.
  Box range = problem.grid.range();
  for (std::size_t axis = 0; axis < range.size(); ++axis) {
    const double error =
        (problem.sensor_error.empty() ? 0 : problem.sensor_error[axis]) +
        (problem.sensor_stddev.empty() ? 0 : farthest_deviations * problem.sensor_stddev[axis]);
    range[axis] = range[axis] + Interval{-error, error};
  }
  return range;
}

Box inner_start(const Problem& problem) {
  Box box = problem.grid.range();
  for (const std::size_t axis : problem.grid.inner_axes()) {
    const double margin = 2 * rounding_margin(problem.grid.axis(axis));
    if (problem.spec.initial) box[axis] = (*problem.spec.initial)[axis] + Interval{-margin, margin};
  }
  return box;
}

Grid narrowed(const Problem& problem, const Grid& grid, std::optional<std::size_t> memory) {
  std::vector<Axis> axes = grid.axes();
  for (const std::size_t axis : grid.inner_axes()) {
    Interval side = inner_start(problem)[axis];
    for (std::size_t each = 0; problem.loop && each < problem.loop->bounds.size(); ++each) {
      const Interval own = problem.loop->bounds[each][axis];
      if (!memory) side = hull(side, own);
      if (memory == each) side = own;
    }
    const Interval range = axes[axis].range();
    axes[axis] = Axis::inner(
        axes[axis].name(), {std::max(side.lower, range.lower), std::min(side.upper, range.upper)});
  }
  return Grid(std::move(axes));
}

}  // namespace surefoot
