#pragma once

#include <cstdint>
#include <vector>
#include "synth/model/grid.h"

namespace surefoot {

/// By axis of a policy's grid, then line: by how many floats, from -1 to 1, the runtime's edge is
/// moved from its usual place. Empty if none is. A periodic axis has its seam first and last.
using EdgeShifts = std::vector<std::vector<std::int8_t>>;

/// At their usual places: the least float of each cell, then the greatest of the last cell.
std::vector<float> float_edges(const Axis& axis);

}  // namespace surefoot
