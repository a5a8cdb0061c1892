#pragma once

#include <cstddef>
#include <vector>

#include <optional>
#include "synth/model/float_edges.h"
#include "synth/model/problem.h"
#include "synth/solver/accuracy.h"
#include "synth/solver/schedule.h"

namespace surefoot {

/// How a policy's bounds were computed: enough to compute them again.
struct Analysis {
  Method method = Method::odimdp;
  std::vector<std::size_t> order;   ///< Axes in the order in which a sweep removes them.
  std::vector<std::size_t> refine;  ///< One factor per axis.
  std::size_t split = 1;
  Engine engine = Engine::tensor;
  std::optional<Accuracy> accuracy =
      {};  ///< None for the tensor engine, or if it is the usual one.
  EdgeShifts edge_shifts = {};
  /// For tubes, the settings of these names as they were resolved.
  ValueCells values = ValueCells::automatic;
  ActionMemory memory = ActionMemory::automatic;
  std::optional<double> risk = {};
  std::shared_ptr<const Loop> loop = {};  ///< A policy file keeps only its law.
};

/// `problem` with the settings that decide what its policy file says, as `analysis` had them.
inline Problem as_analysed(Problem problem, const Analysis& analysis) {
  problem.settings.values = analysis.values;
  problem.settings.memory = analysis.memory;
  problem.settings.risk = analysis.risk;
  if (analysis.loop) problem.loop = analysis.loop;
  return problem;
}

/// Of a filter's cells that are not inside the avoid set. The rest are lost.
struct FilterShares {
  double free = 0;
  double guarded = 0;
};

/// Figures over the free cells: those that the lower bound labels neither reach nor avoid.
struct Summary {
  std::size_t free_cells = 0;
  double mean_lower = 0;
  double mean_gap = 0;
  double max_lower = 0;
  std::optional<FilterShares> shares = {};

  Interval mean_bounds() const { return {mean_lower, mean_lower + mean_gap}; }
};

/// A policy and its certificate.
struct Solution {
  /// On the problem's grid, once for each of a mission's plans. Cells that need no action hold any
  /// valid one.
  Schedule policy;
  Grid grid;                  ///< The grid that was analysed: the problem's, refined.
  std::vector<double> lower;  ///< Per cell of `grid`, on the chance of success from step 0.
  std::vector<double> upper;
  Analysis analysis;
  Summary summary;
  std::size_t sweeps = 0;
  bool converged = true;  ///< False if an infinite horizon stopped at the limit on sweeps.
  /// With a sensor: `lower` for just those starts of a cell that are in the initial box, which may
  /// be read in fewer cells. Else empty.
  std::vector<double> initial_lower = {};
};

}  // namespace surefoot
