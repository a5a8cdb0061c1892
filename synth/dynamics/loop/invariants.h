#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/dynamics/loop/loop_system.h"
#include "synth/support/progress.h"

namespace surefoot {

/// How a change from one previous action to an action fares, on the cells that were tried.
struct Change {
  bool is_allowed = false;  ///< On some cell.
  Box demands;
  /// If not, an inner state that leaves its range, and where it goes; and why else it is not.
  std::optional<std::size_t> tight_axis;
  Interval needed;
  bool has_tube = false;
  bool leaves_domain = false;
};

/// Candidates only: each tube is tested against them again.
struct Invariants {
  std::vector<std::optional<Invariant>>
      sets;                     ///< By memory. None if no change is allowed that leads there.
  std::vector<Change> changes;  ///< By memory, then action.
};

/// Grows a set for each action until it holds the ends of all changes to it that keep the ranges,
/// from each of `cells`.
Invariants find_invariants(const Problem& problem, const LoopSystem& core, std::vector<Box> cells,
                           const Progress& progress);

}  // namespace surefoot
