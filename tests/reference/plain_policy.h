#pragma once

#include <cstddef>
#include <functional>

#include "tests/reference/plain_solver.h"

namespace surefoot::reference {

/// The action when `remaining` more steps follow. `place` counts policy cells, plan after plan.
using PolicyFunction = std::function<std::size_t(std::size_t remaining, std::size_t place)>;

/// The bounds of a given policy, for any goal and sensor: every cell is worked out at every step.
/// `plain` must have its transitions. An infinite horizon is cut off after `max_sweeps` steps, so
/// the lower bound of safety for ever is only one that no certificate may exceed.
Bounds follow(const PlainSolver& plain, const PolicyFunction& policy);

}  // namespace surefoot::reference
