#include "synth/solver/start_values.h"

#include <algorithm>
#include <optional>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/loop.h"
#include "synth/model/readout.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/solver/lattice.h"

namespace surefoot {
namespace {

/// Holds what `cell` has of `range`, but for the rounding of a turn. All of it if that is nothing.
Interval part_of_cell(const Axis& axis, Interval cell, Interval range) {
  std::optional<Interval> part;
  for (const Interval side : axis.wrap(range)) {
    const Interval common{std::max(side.lower, cell.lower), std::min(side.upper, cell.upper)};
    if (common.width() >= 0) part = hull(part.value_or(common), common);
  }
  return part.value_or(cell);
}

}  // namespace

std::vector<double> start_values(const Problem& problem, const Abstraction& abstraction,
                                 Measure measure, std::vector<double> values, const Box* within) {
  values.resize(abstraction.grid.cells());
  if (!uses_tubes(problem) || !has_sensor(problem)) return values;
  const Lattice lattice(abstraction.grid);
  const std::vector<double> window = sensor_window(problem);
  const std::vector<std::size_t> radii = window_radius(problem, abstraction.grid);
  for (const std::size_t axis : abstraction.grid.inner_axes()) {
    const Interval readings = inner_start(problem)[axis] + Interval{-window[axis], window[axis]};
    const Interval accepted = abstraction.readout->accepted(axis);
    const bool may_be_refused = readings.lower < accepted.lower || readings.upper > accepted.upper;
    if (may_be_refused && window[axis] > 0 && measure == Measure::least_success)
      std::ranges::fill(values, 0);
  }
  for (std::size_t line = 0; line < lattice.axes(); ++line) {
    const std::size_t axis = lattice.grid_axes()[line];
    if (window[axis] == 0 || abstraction.grid.axis(axis).is_inner()) continue;
    const auto radius = static_cast<std::int64_t>(keeps_measured_cells(problem) ? radii[axis] : 0);
    const Interval accepted = abstraction.readout->accepted(axis);
    const double rounding = rounding_margin(abstraction.grid.axis(axis));
    const std::size_t stride = lattice.stride(line);
    const std::vector<double> before = values;
    for (std::size_t row = 0; row < values.size(); row += stride) {
      const std::size_t own = row / stride % lattice.size(line);
      const Interval side = abstraction.grid.axis(axis).cell(own);
      const Interval starts = within != nullptr
                                  ? part_of_cell(abstraction.grid.axis(axis), side, (*within)[axis])
                                  : side;
      const Interval readings = starts + Interval{-window[axis], window[axis]};
      const Interval floats = readings + Interval{-rounding, rounding};
      const Window cells = lattice.window(
          line, static_cast<std::int64_t>(own) - (floats.lower > side.lower ? 0 : radius),
          static_cast<std::int64_t>(own) + (floats.upper < side.upper ? 0 : radius));
      for (std::size_t other = cells.first; other < cells.end; ++other) {
        const double* read = &before[row - own * stride + other % lattice.size(line) * stride];
        for (std::size_t rest = 0; rest < stride; ++rest)
          values[row + rest] = std::min(values[row + rest], read[rest]);
      }
      const bool may_be_refused =
          readings.lower < accepted.lower || readings.upper > accepted.upper;
      if (may_be_refused && measure == Measure::least_success) std::fill_n(&values[row], stride, 0);
    }
  }
  if (const double risk = reading_risk(problem); risk > 0) {
    for (double& value : values) value = std::max(0.0, value - risk - 0x1p-53);
  }
  return values;
}

}  // namespace surefoot
