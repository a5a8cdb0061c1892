#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/guarantee/start_cells.h"
#include "synth/model/problem.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// Refers to `solution`.
BoundsByCell bounds_by_cell(const Solution& solution);

/// The least lower and the greatest upper bound over the `start_cells` of `box`.
Interval bounds_over(const Solution& solution, const Box& box);

/// Bounds that hold for every start in the problem's initial box, if it has one.
std::optional<Interval> initial_bounds(const Problem& problem, const Solution& solution);

}  // namespace surefoot
