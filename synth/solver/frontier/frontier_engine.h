#pragma once

#include "synth/solver/engine.h"

namespace surefoot {

/// Looks only at the cells whose value may have moved: for small noise. It chooses a policy by
/// heuristics, and then has `proof/` bound exactly that policy.
const SolverEngine& frontier_engine();

}  // namespace surefoot
