#pragma once

#include "synth/abstraction/odimdp.h"
#include "synth/solver/options.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// Follows `engine`, `refine`, `split`, `ties` and `threads` of the problem's settings. Throws
/// InputError, naming the cell, where the dynamics are undefined.
Abstraction abstract(const Problem& problem, const Progress& progress = {});

/// The same for a given readout, such as that of a policy file that has been written.
Abstraction abstract_with(const Problem& problem, const Readout& readout, const Progress& progress);

/// The options that a problem's settings ask for, with `order = "auto"` resolved.
SolverOptions solver_options(const Problem& problem);

/// Finds the policy with the greatest lower bound, or for `minimize` the least upper bound, and
/// both of its bounds. The result depends on neither the threads nor the cluster.
Solution solve(const Abstraction& abstraction, const SolverOptions& options = {},
               const Progress& progress = {});

/// The bounds of a given policy.
Solution evaluate(const Abstraction& abstraction, Schedule policy,
                  const SolverOptions& options = {}, const Progress& progress = {});

}  // namespace surefoot
