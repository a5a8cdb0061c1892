#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "synth/solver/frontier/planning.h"

namespace surefoot {

/// One table for all steps that fits, with a bound that was proved for that very table.
struct Shrunk {
  Proved proved;
  Merit merit;
  /// Of the cells that have hope, the share that kept a good action although no run from the
  /// initial box is likely to meet them.
  double kept_share = 1;
};

/// Looks for a table whose `size`, as a share of what is allowed, is at most 1, and that keeps what
/// `table` promises from the initial box, or without one, on average. It gives each cell that
/// matters a set of good actions, and merges the blocks that can agree. Other cells are given up
/// only as far as needed, the least promising first.
std::optional<Shrunk> shrink_table(Planner& planner, const std::vector<Action>& table, Merit merit,
                                   const std::function<double(const Schedule&)>& size,
                                   const Progress& progress);

}  // namespace surefoot
