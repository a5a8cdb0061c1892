#pragma once

#include <vector>

#include "synth/model/problem.h"

namespace surefoot::reference {

/// By box: whether the way to the next decision may touch the avoid set or leave the grid. It never
/// does in discrete time.
std::vector<bool> blocked_paths(const Problem& problem, const Dynamics& mean,
                                const BoxBatch& batch);

}  // namespace surefoot::reference
