#include "synth/solver/frontier/merit.h"

#include <algorithm>
#include <numeric>

#include "synth/solver/initial.h"

namespace surefoot {

double start_value(const Planner& planner, std::span<const double> values) {
  double least = 1;
  for (const std::size_t cell : planner.starts()) least = std::min(least, values[cell]);
  return least;
}

Merit merit_of(const Problem& problem, const Solution& solution) {
  const Aim aim(problem);
  return {aim.merit(initial_bounds(problem, solution).value_or(Interval{1, 0})),
          aim.merit(solution.summary.mean_bounds())};
}

Merit merit_of(const Planner& planner, std::span<const double> values) {
  const std::span first = values.first(planner.lattice().cells());
  return {start_value(planner, values),
          std::accumulate(first.begin(), first.end(), 0.0) / static_cast<double>(first.size())};
}

}  // namespace surefoot
