#pragma once

#include <cstddef>

#include "synth/abstraction/odimdp.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// Throws InputError unless a given policy has `places` valid actions in each layer.
void check_fit(const Schedule& policy, const Abstraction& abstraction, std::size_t places);

Summary summarize(const Solution& solution, const std::vector<Label>& labels);

}  // namespace surefoot
