#pragma once

#include <vector>

#include "synth/dynamics/loop/loop_system.h"

namespace surefoot {

/// A few cells of the axes that the core reads, which invariants are fitted to. Where the law
/// steers such an axis, they are cells that runs of `closed` come to, as the inner states would be
/// far out in the others.
std::vector<Box> sample_cells(const Problem& problem, const LoopSystem& core,
                              const Dynamics& closed, const LinearLaw& law);

}  // namespace surefoot
