#include "synth/model/sensor.h"

#include <algorithm>
#include <cmath>

#include "synth/math/normal_cdf.h"
#include "synth/model/loop.h"
#include "synth/model/regions/area.h"
#include "synth/model/step_model.h"

namespace surefoot {

std::vector<double> sensor_window(const Problem& problem) {
  if (!has_sensor(problem)) return {};
  std::vector<double> window = problem.sensor_error;
  window.resize(problem.grid.dimension());
  const std::vector<double>& stddev = problem.sensor_stddev;
  if (reading_risk(problem) == 0) return window;
  const auto tails = 2 * std::ranges::count_if(stddev, [](double each) { return each > 0; });
  const double deviations = deviations_for(reading_risk(problem) / static_cast<double>(tails));
  for (std::size_t axis = 0; axis < stddev.size(); ++axis) {
    if (stddev[axis] > 0) window[axis] = (window[axis] + deviations * stddev[axis]) * (1 + 1e-15);
  }
  return window;
}

double reading_risk(const Problem& problem) {
  const auto is_noisy = [](double stddev) { return stddev > 0; };
  return std::ranges::any_of(problem.sensor_stddev, is_noisy) ? step_risk(problem) / 2 : 0;
}

double rounding_margin(const Axis& axis) {
  const Interval range = axis.range();
  return 0x1p-22 * (std::max(-range.lower, range.upper) + range.width());
}

std::vector<std::size_t> window_radius(const Problem& problem, const Grid& grid) {
  const std::vector<double> window = sensor_window(problem);
  std::vector<std::size_t> radius(problem.grid.dimension());
  for (std::size_t index = 0; index < window.size(); ++index) {
    const Axis& axis = grid.axis(index);
    if (window[index] == 0 || axis.is_inner()) continue;
    const auto cells = static_cast<double>(axis.cells());
    // Marginals serve only policies whose edges are not shifted on this axis.
    const double error = window[index] + rounding_margin(axis) / (uses_tubes(problem) ? 1 : 2);
    radius[index] =
        static_cast<std::size_t>(std::min(std::ceil(error / axis.range().width() * cells), cells));
  }
  return radius;
}

std::vector<std::size_t> sensor_radius(const Problem& problem, const Grid& grid) {
  return keeps_measured_cells(problem) ? std::vector<std::size_t>(grid.dimension())
                                       : window_radius(problem, grid);
}

std::vector<std::size_t> sensor_radius(const Problem& problem) {
  return sensor_radius(problem, problem.grid);
}

std::vector<double> cell_margins(const Problem& problem) {
  if (!uses_tubes(problem)) return {};
  std::vector<double> margins = sensor_window(problem);
  margins.resize(problem.grid.dimension());
  for (std::size_t axis = 0; axis < margins.size(); ++axis) {
    const bool is_true_cell = margins[axis] > 0 && !keeps_measured_cells(problem);
    margins[axis] = is_true_cell ? 0 : margins[axis] + rounding_margin(problem.grid.axis(axis));
  }
  return margins;
}

std::vector<Label> value_labels(const Problem& problem, const Grid& grid,
                                std::optional<std::size_t> memory) {
  std::vector<Label> own = Judge(problem, grid, memory).labels();
  if (!uses_tubes(problem)) return own;
  std::vector<Label> labels =
      widened_labels(problem.spec.reach_area(), problem.spec.avoid_area(),
                     narrowed(problem, grid, memory), cell_margins(problem));
  // A step lands on the true cell too, so a cell that only lies near the avoid set is not lost.
  for (std::size_t cell = 0; cell < labels.size(); ++cell) {
    if (own[cell].pessimistic == Verdict::failure) {
      labels[cell].pessimistic = Verdict::failure;
    } else if (labels[cell].pessimistic == Verdict::failure) {
      labels[cell].pessimistic = Verdict::open;
    }
  }
  return labels;
}

std::vector<Label> labels_by_memory(const Problem& problem, const Grid& grid) {
  const auto is_inner = [&](std::size_t axis) { return grid.axis(axis).is_inner(); };
  if (!has_loop(problem) || std::ranges::none_of(area_axes(problem.spec.target(), grid), is_inner))
    return value_labels(problem, grid);
  std::vector<Label> labels;
  for (std::size_t memory = 0; memory < memories(problem); ++memory)
    std::ranges::copy(value_labels(problem, grid, memory), std::back_inserter(labels));
  return labels;
}

std::vector<Overlap> behind_measurement(const Problem& problem, std::vector<Overlap> cells,
                                        Overlap off_grid) {
  const std::vector<std::size_t> radius = window_radius(problem, problem.grid);
  const bool has_margins = keeps_measured_cells(problem);
  std::size_t stride = problem.grid.cells();
  for (std::size_t index = 0; index < radius.size(); ++index) {
    const Axis& axis = problem.grid.axis(index);
    const std::size_t size = axis.cells();
    stride /= size;
    if (radius[index] == 0) continue;
    const std::vector<Overlap> before = cells;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      const std::size_t own = cell / stride % size;
      // Counted from one turn before the axis.
      for (std::size_t other = size + own - radius[index];
           other <= size + own + radius[index] && cells[cell] != Overlap::both; ++other) {
        const bool on_grid = axis.is_periodic() || other / size == 1;
        if (on_grid && has_margins) continue;
        const Overlap there =
            on_grid ? before[cell - own * stride + other % size * stride] : off_grid;
        if (there != cells[cell]) cells[cell] = Overlap::both;
      }
    }
  }
  return cells;
}

std::vector<Label> measured_labels(const Problem& problem) {
  std::vector<Label> labels = labels_by_memory(problem, problem.grid);
  if (!has_sensor(problem)) return labels;
  const auto agreed = [&](bool (Label::*holds)() const, Overlap off_grid) {
    std::vector<Overlap> cells(labels.size());
    std::ranges::transform(labels, cells.begin(), [&](const Label& label) {
      return (label.*holds)() ? Overlap::inside : Overlap::outside;
    });
    return behind_measurement(problem, std::move(cells), off_grid);
  };
  const std::vector<Overlap> reached = agreed(&Label::reached, Overlap::outside);
  const std::vector<Overlap> violated = agreed(&Label::violated, Overlap::inside);
  for (std::size_t cell = 0; cell < labels.size(); ++cell) {
    if (reached[cell] != Overlap::inside && violated[cell] != Overlap::inside)
      labels[cell] = Label();
  }
  return labels;
}

}  // namespace surefoot
