#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// What a controller that knows the exact state achieves without noise.
struct Rehearsal {
  enum class End : std::uint8_t {
    unknown,  ///< There were too many states to try.
    won,      ///< After `steps`, which may be more than the horizon.
    lost,     ///< Every run that was tried had failed, or was going round, after `steps`.
  };
  End end = End::unknown;
  std::size_t steps = 0;
  std::vector<double> start;
  std::optional<std::size_t> exit_axis = {};  ///< If lost: the one whose range most runs left.

  bool fails_within(const Specification& spec) const {
    return end == End::lost || (end == End::won && spec.horizon && steps > *spec.horizon);
  }
};

/// Tries all sequences of actions, breadth first, and follows only one of any states that are much
/// nearer than a step. It starts in the middle of the initial box, and if asked in two corners too,
/// and reports the worst; without a box, `unknown`. No grid plays a part, but for the regions of a
/// mission.
Rehearsal rehearse(const Problem& problem, bool tries_corners, const Progress& progress);

}  // namespace surefoot
