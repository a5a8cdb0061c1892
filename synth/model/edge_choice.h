#pragma once

#include <string>
#include <vector>
#include "synth/model/float_edges.h"
#include "synth/model/problem.h"

namespace surefoot {

/// Moves a line's edge by one float where that rids it of a harmful sliver that would cost much:
/// with little noise, on an open face, or in the initial box. This is a heuristic: any shifts are
/// sound.
EdgeShifts choose_edge_shifts(const Problem& problem);

/// Advice on axes whose floats are coarse, or whose harmful slivers still cost much.
std::vector<std::string> rounding_warnings(const Problem& problem);

}  // namespace surefoot
