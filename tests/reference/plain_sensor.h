#pragma once

#include <cstddef>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot::reference {

/// The policy cells in which a state in the interior of `box` may be measured.
std::vector<std::size_t> measured_cells(const Problem& problem, const Box& box);

}  // namespace surefoot::reference
