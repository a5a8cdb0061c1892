#pragma once

#include <cstddef>
#include <functional>
#include <vector>
#include "synth/model/grid.h"

namespace surefoot {

/// The cells that a run from a box may start in.
struct StartCells {
  std::vector<std::size_t> cells;
  bool leaves_grid = false;  ///< Whether some start, or the float nearest to it, is off the grid.
};

/// Every cell that touches the closed `box`, or that holds the float nearest to a state of it. A
/// face on a grid line therefore brings in the cells on both sides.
StartCells start_cells(const Grid& grid, const Box& box);

/// Bounds on the chance of success from the interior of each cell of a grid.
struct BoundsByCell {
  const Grid& grid;
  std::function<Interval(std::size_t cell)> at;
};

/// The least lower and the greatest upper bound over those cells.
Interval bounds_over(const BoundsByCell& cells, const StartCells& start);

}  // namespace surefoot
