#pragma once

#include "synth/fitting/budget.h"

namespace surefoot {

/// As `fit_budget`, for a problem with a cost: of the policies that keep what `sure` must promise,
/// it looks for the cheapest that fits. See docs/method.md.
Fitted fit_cost(const Problem& problem, const Abstraction& abstraction,
                const SolverOptions& options, const Solution& sure, const Progress& progress);

}  // namespace surefoot
