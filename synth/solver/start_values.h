#pragma once

#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// From the values by node, those of a run that starts in each true cell. For tubes, that takes in
/// the first reading. With `within`, a cell that meets that box speaks only for the starts in it.
std::vector<double> start_values(const Problem& problem, const Abstraction& abstraction,
                                 Measure measure, std::vector<double> values,
                                 const Box* within = nullptr);

}  // namespace surefoot
