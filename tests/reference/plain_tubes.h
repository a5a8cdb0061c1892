#pragma once

#include <vector>

#include "tests/reference/plain_policy.h"

namespace surefoot::reference {

/// The lower bounds of a given policy by docs/method.md#tubes: each cell has a tube of its own at
/// every step, every cell of the grid is a target, and nothing is rounded or given up as risk. It
/// is for two axes that are not periodic, one Gaussian component, and a finite horizon without a
/// mission.
///
/// `is_independent` says whether the axes' noises are.
std::vector<double> follow_tubes(const Problem& problem, const PolicyFunction& policy,
                                 bool is_independent);

}  // namespace surefoot::reference
