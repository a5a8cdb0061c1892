#pragma once

#include "synth/solver/cost.h"

namespace surefoot {

Cost tensor_cost(const Problem& problem, const Outline& outline, const SolverOptions& options);

}  // namespace surefoot
