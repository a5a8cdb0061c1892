#pragma once

#include "synth/model/readout.h"

namespace surefoot {

/// Makes bounds that hold for the interiors of all cells that `start` touches hold for every point
/// of `start`. On a region's face, or a float's rounding away from one, the first step may be read
/// otherwise than in any of these cells. Where that matters, a bound becomes 0 or 1.
Interval mission_start_bounds(const Problem& problem, const Readout& readout, const Box& start,
                              Interval of_cells);

}  // namespace surefoot
