#include "synth/dynamics/loop/sample_cells.h"

#include <algorithm>
#include <random>
#include <set>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/sensor.h"

namespace surefoot {
namespace {

constexpr int sample_runs = 24;
constexpr int sample_steps = 12;

std::vector<double> some_corner(const Box& box, std::mt19937_64& random) {
  std::vector<double> corner;
  for (const Interval side : box) corner.push_back(random() % 2 == 0 ? side.lower : side.upper);
  return corner;
}

std::vector<std::size_t> visited_cells(const Problem& problem, const Grid& grid, const Box& initial,
                                       const Dynamics& closed, std::mt19937_64& random) {
  std::set<std::size_t> cells;
  for (int run = 0; run < sample_runs; ++run) {
    std::vector<double> state = some_corner(initial, random);
    std::size_t action = 0;
    for (int step = 0; step < sample_steps; ++step) {
      const std::optional<std::size_t> cell = grid.locate(state);
      if (!cell) break;
      cells.insert(*cell);
      if (step == 0 || random() % 3 == 0) action = random() % problem.inputs.actions();
      const std::vector<double> before = state;
      closed.evaluate({before, action, problem.inputs.values(action),
                       some_corner(problem.disturbance.range, random)},
                      state);
    }
  }
  return {cells.begin(), cells.end()};
}

}  // namespace

std::vector<Box> sample_cells(const Problem& problem, const LoopSystem& core,
                              const Dynamics& closed, const LinearLaw& law) {
  const Grid grid = problem.grid.refined(refine_factors(problem));
  const auto is_steered = [&](std::size_t axis) {
    for (std::size_t entry = axis; !law.empty() && entry < law.gains.front().size();
         entry += grid.dimension()) {
      if (law.gains.front()[entry] != 0) return true;
    }
    return false;
  };
  std::mt19937_64 random;
  std::vector<std::size_t> visited;
  if (problem.spec.initial && !grid.inner_axes().empty() &&
      std::ranges::any_of(core.read(), is_steered)) {
    visited = visited_cells(problem, grid, *problem.spec.initial, closed, random);
  }
  const std::vector<double> margins = cell_margins(problem);
  std::vector<Box> cells(std::min<std::size_t>(1 + 16 * core.read().size(), 40), grid.range());
  for (std::size_t sample = 0; sample < cells.size(); ++sample) {
    for (const std::size_t axis : core.read()) {
      const Axis& line = grid.axis(axis);
      std::size_t index = random() % line.cells();
      if (sample == 0 && problem.spec.initial) {
        index = line.locate((*problem.spec.initial)[axis].middle()).value_or(0);
      } else if (!visited.empty()) {
        // A bound takes in the cells beside those of a run.
        const std::size_t own = grid.coordinates(
            visited[(sample - 1) * (visited.size() - 1) / (cells.size() - 2)])[axis];
        index = std::clamp<std::size_t>(own + (sample % 2 == 0 ? 4 : 0), 2, line.cells() + 1) - 2;
      }
      cells[sample][axis] = line.cell(index) + Interval{-margins[axis], margins[axis]};
    }
  }
  return cells;
}

}  // namespace surefoot
