#pragma once

#include <cstdint>
#include <vector>

#include "synth/hil/session.h"
#include "synth/support/progress.h"

namespace surefoot {

/// What a board and the host agreed on.
struct SweepSummary {
  std::uint64_t lookups = 0;
  std::uint32_t hash = 0;  ///< Of all of the board's hashes in turn.
};

/// Has the board look up the least and the greatest floats of every cell, on each turn of a
/// periodic axis, in every mode and at every step up to the first expired one, and compares hashes
/// with the host's. Of very many steps that share a table it takes two. Throws BoardError, naming
/// the cell and the step, if they differ.
SweepSummary sweep_board(Session& session, const Blob& blob, const Progress& progress = {});

/// The states that such a sweep leaves out. On each axis in turn: the floats just off the grid,
/// both zeros and the floats beside them, the infinities and NaNs.
std::vector<std::vector<float>> unusual_states(const Blob& blob);

}  // namespace surefoot
