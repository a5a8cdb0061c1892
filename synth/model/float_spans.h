#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/grid.h"

namespace surefoot {

/// The edges by which the runtime finds the cell on axis `index`: see `spans` and `edges` in
/// schemas/policy.fbs. `sensor_error` may be empty. Throws InputError if floats can't hold the
/// turns of a periodic axis.
std::vector<float> span_edges(const Grid& grid, std::size_t index,
                              std::span<const double> sensor_error);

}  // namespace surefoot
