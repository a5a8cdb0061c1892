#pragma once

#include <vector>
#include "synth/model/grid.h"

namespace surefoot {

/// The least float of each cell, then the greatest of the last cell.
std::vector<float> float_edges(const Axis& axis);

}  // namespace surefoot
