#pragma once

#include <functional>
#include <span>
#include "synth/model/grid.h"

namespace surefoot {

/// For a true state, with nothing but the policy file at hand. The runtime sees only the floats: it
/// misses that a state is just off the grid, and gives no action to one just outside a cell that
/// needs none. `acts` says whether it gives one for a state's floats, at step 0.
bool is_lost_by_rounding(const Grid& grid, std::span<const double> state,
                         const std::function<bool(std::span<const double>)>& acts);

}  // namespace surefoot
