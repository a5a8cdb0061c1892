#include "synth/solver/frontier/running_costs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/model/loop.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Moves the inner states to where `action` takes them.
double rate_at(const Problem& problem, const MotionCost& cost, std::vector<double>& state,
               std::size_t action) {
  for (std::size_t axis = 0; problem.loop && axis < state.size(); ++axis) {
    if (problem.grid.axis(axis).is_inner())
      state[axis] = problem.loop->bounds[action + 1][axis].middle();
  }
  const std::span<const double> command = problem.inputs.values(action);
  if (!problem.feedback) return cost.rate(state, command, {});
  const LinearLaw& law = problem.loop->law;
  std::vector<double> outputs = law.offsets[action];
  for (std::size_t index = 0; index < outputs.size(); ++index) {
    const double* gains = &law.gain(action)[index * state.size()];
    const Interval limits = problem.feedback->range[index];
    outputs[index] =
        std::clamp(std::inner_product(state.begin(), state.end(), gains, outputs[index]),
                   limits.lower, limits.upper);
  }
  return cost.rate(state, outputs, command);
}

std::vector<double> middle_of_cell(const Grid& grid, std::size_t cell) {
  std::vector<double> state;
  for (const Interval side : grid.box(cell)) state.push_back(side.middle());
  return state;
}

}  // namespace

RunningCosts::RunningCosts(Planner& planner) {
  const Problem& problem = planner.problem();
  const MotionCost cost = problem.cost.value_or(MotionCost());
  const Grid& grid = planner.abstraction().grid;
  const std::size_t actions = problem.inputs.actions();
  const std::vector<std::size_t> read = cost.running.variables();
  const bool varies = !read.empty() && (read.front() < grid.dimension() || problem.feedback);
  stride_ = varies ? actions : 0;
  const std::size_t cells = varies ? grid.cells() : 1;
  costs_.resize(cells * actions);
  parallel_for(planner.sweeper().threads(), cells, 1024, [&](Chunk chunk) {
    for (std::size_t cell = chunk.begin; cell < chunk.end; ++cell) {
      if (varies && !planner.needs_action(cell)) continue;
      std::vector<double> state = middle_of_cell(grid, cell);
      for (std::size_t action = 0; action < actions; ++action) {
        const double step = rate_at(problem, cost, state, action) * problem.period.value_or(1);
        costs_[cell * actions + action] = std::abs(step) < 1e30 ? static_cast<float>(step) : NAN;
      }
    }
  });

  // Validation has looked at a sample. What it missed is taken at the nearest cost that makes
  // sense.
  const float floor = problem.spec.goal == Goal::safety ? -HUGE_VALF : 0;
  for (const float step : costs_) most_ = std::fmax(most_, step);
  for (float& step : costs_) {
    step = std::isnan(step) ? static_cast<float>(most_) : std::max(step, floor);
    least_ = std::min<double>(least_, step);
  }
}

}  // namespace surefoot
