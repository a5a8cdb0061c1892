#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/grid.h"
#include "synth/model/specification.h"

namespace surefoot {

/// The axes on which it depends whether a state of the grid is in the area, ascending.
std::vector<std::size_t> area_axes(const Area& area, const Grid& grid);

/// Where a closed box lies, with `inside` and `outside` proved. Its sides on periodic axes may run
/// past the seam. Only the ranges of the grid's axes matter, not its cells.
Overlap classify(const Area& area, const Grid& grid, std::span<const Interval> box);

/// The same for some of the area's parts, which are numbered from its first box to its last shape.
Overlap classify_parts(const Area& area, std::span<const std::size_t> parts, const Grid& grid,
                       std::span<const Interval> box);

/// With every end that misses a grid line only by rounding error put on it.
Region snapped_boxes(Region region, const Grid& grid);

/// The same points in boxes whose sides on periodic axes lie within the range. A side that reaches
/// the seam from below goes on from the range's lower end, if only as a single point.
Region wrapped_boxes(const Region& region, const Grid& grid);

}  // namespace surefoot
