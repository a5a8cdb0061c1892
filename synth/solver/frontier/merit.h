#pragma once

#include <span>

#include "synth/solver/frontier/planner.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// What a user looks at first in values of the objective.
struct Merit {
  double start = 1;  ///< The least in the initial box; 1 if there is none.
  double mean = 0;   ///< Over all cells.
};

/// Of a solution, with every rule about starts heeded.
Merit merit_of(const Problem& problem, const Solution& solution);
/// `values` are by mode, then cell.
Merit merit_of(const Planner& planner, std::span<const double> values);
double start_value(const Planner& planner, std::span<const double> values);

}  // namespace surefoot
