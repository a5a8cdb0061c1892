#include "synth/solver/initial.h"

#include <algorithm>

#include "synth/guarantee/start_rules.h"

namespace surefoot {

BoundsByCell bounds_by_cell(const Solution& solution) {
  return {solution.grid, [&](std::size_t cell) {
            return Interval{solution.lower[cell], solution.upper[cell]};
          }};
}

Interval bounds_over(const Solution& solution, const Box& box) {
  return bounds_over(bounds_by_cell(solution), start_cells(solution.grid, box));
}

std::optional<Interval> initial_bounds(const Problem& problem, const Solution& solution) {
  if (!problem.spec.initial) return std::nullopt;
  const auto of_cell = [&](std::size_t cell) {
    const double sharper = solution.initial_lower.empty() ? 0 : solution.initial_lower[cell];
    return Interval{std::max(solution.lower[cell], sharper), solution.upper[cell]};
  };
  return StartRules(as_analysed(problem, solution.analysis), solution.grid,
                    solution.analysis.edge_shifts)
      .bounds({solution.grid, of_cell}, *problem.spec.initial);
}

}  // namespace surefoot
