#pragma once

#include <vector>

#include "synth/encoding/blob.h"
#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// `problem` with the policy's cells, and no choices left. Throws InputError unless the policy can
/// control its system: the states, their ranges and the inputs must agree.
Problem adopt_cells(Problem problem, const Blob& blob);

/// The same with its period and horizon too, which flags or the search may have set.
Problem adopt(Problem problem, const Blob& blob);

/// Whether the policy was certified for this very problem, once adopted. If not, the policy still
/// runs, but its bounds promise nothing.
bool is_certified_for(const Problem& problem, const Blob& blob);

struct CertifiedBounds {
  std::vector<Interval> cells;  ///< By policy cell: the chance of success from step 0.
  bool recomputed = false;      ///< Whether one that the blob leaves out was computed again.
};

/// The blob's bounds. One that it leaves out is computed again if the policy is certified for the
/// adopted `problem`, and is otherwise 0 or 1.
CertifiedBounds certified_bounds(const Problem& problem, const Blob& blob,
                                 const Progress& progress = {});

}  // namespace surefoot
