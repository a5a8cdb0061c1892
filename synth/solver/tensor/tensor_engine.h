#pragma once

#include "synth/solver/engine.h"

namespace surefoot {

/// Sweeps every pair at every step, and shares the work between pairs: for wide noise.
const SolverEngine& tensor_engine();

}  // namespace surefoot
