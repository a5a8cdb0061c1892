#pragma once

#include <cstddef>
#include <optional>
#include <vector>
#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// Why no controller can succeed from one start, under one constant disturbance, unless the noise
/// is unusually kind.
struct Obstruction {
  std::vector<double> start;
  std::vector<double> disturbance;
  /// If the goal might be met later: the least time that takes, in horizons.
  std::optional<double> horizons;
  /// An axis with whose range three times as wide the goal might be met.
  std::optional<std::size_t> tight_axis;
  /// An axis on which the reach set is never met, and what the state stays within there.
  std::optional<std::size_t> short_axis;
  Interval reached;
};

/// Follows one box round all that any inputs can reach, from corners of the initial box. Its work
/// is limited, and does not grow with the number of cells. It finds only faults that show on single
/// axes.
std::optional<Obstruction> find_obstruction(const Problem& problem, const Progress& progress);

}  // namespace surefoot
