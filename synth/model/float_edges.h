#pragma once

#include <cstdint>
#include <vector>
#include "synth/model/grid.h"

namespace surefoot {

/// By axis of a policy's grid, then line: 1 if the float that stands for the line itself is to be
/// read below it, -1 if above, and 0 to leave the edge at its usual place. Empty if all are 0. A
/// periodic axis has its seam first and last.
using EdgeShifts = std::vector<std::vector<std::int8_t>>;

/// At their usual places: the least float of each cell, then the greatest of the last cell.
std::vector<float> float_edges(const Axis& axis);

}  // namespace surefoot
