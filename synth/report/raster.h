#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/model/regions/shape.h"
#include "synth/report/excerpt.h"

namespace surefoot {

/// A picture of some shapes in the plane of two axes, at each slice of it that a page holds.
struct Raster {
  /// By axis: pixels in the plane, slices elsewhere, and 1 on an axis that no shape reads.
  std::vector<std::size_t> counts;
  /// The last axis fastest. 1 where a pixel may meet a shape, so that none is too thin to show.
  std::vector<std::int32_t> pixels;
};

/// One for each two axes, in the excerpt's order; with one axis, one. A slice is taken through the
/// middle of its cell.
std::vector<Raster> rasterize(const Shapes& shapes, const Grid& grid, const Excerpt& excerpt);

}  // namespace surefoot
