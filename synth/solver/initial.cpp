#include "synth/solver/initial.h"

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
  return StartRules(as_analysed(problem, solution.analysis), solution.grid,
                    solution.analysis.edge_shifts)
      .bounds(bounds_by_cell(solution), *problem.spec.initial);
}

}  // namespace surefoot
