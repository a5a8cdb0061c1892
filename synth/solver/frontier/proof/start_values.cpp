#include "synth/solver/frontier/proof/start_values.h"

#include <algorithm>

#include "synth/abstraction/transitions.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/readout.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/solver/frontier/proof/lattice.h"

namespace surefoot {

std::vector<double> start_values(const Abstraction& abstraction, Measure measure,
                                 std::vector<double> values) {
  const Problem& problem = abstraction.transitions->problem();
  values.resize(abstraction.grid.cells());
  if (!uses_tubes(problem) || !has_sensor(problem)) return values;
  const Lattice lattice(abstraction.grid);
  const std::vector<double> window = sensor_window(problem);
  const std::vector<std::size_t> radii = window_radius(problem, abstraction.grid);
  for (std::size_t axis = 0; axis < lattice.axes(); ++axis) {
    if (window[axis] == 0) continue;
    const auto radius = static_cast<std::int64_t>(keeps_measured_cells(problem) ? radii[axis] : 0);
    const Interval accepted = abstraction.readout->accepted(axis);
    const std::size_t stride = lattice.stride(axis);
    const std::vector<double> before = values;
    for (std::size_t row = 0; row < values.size(); row += stride) {
      const std::size_t own = row / stride % lattice.size(axis);
      const Window cells = lattice.window(axis, static_cast<std::int64_t>(own) - radius,
                                          static_cast<std::int64_t>(own) + radius);
      for (std::size_t other = cells.first; other < cells.end; ++other) {
        const double* read = &before[row - own * stride + other % lattice.size(axis) * stride];
        for (std::size_t rest = 0; rest < stride; ++rest)
          values[row + rest] = std::min(values[row + rest], read[rest]);
      }
      const Interval readings =
          abstraction.grid.axis(axis).cell(own) + Interval{-window[axis], window[axis]};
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
