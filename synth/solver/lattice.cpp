#include "synth/solver/lattice.h"

#include <algorithm>

#include "synth/abstraction/transitions.h"
#include "synth/support/error.h"

namespace surefoot {

Lattice::Lattice(const Grid& grid, std::size_t memories)
    : cells_(grid.cells() * std::max<std::size_t>(memories, 1)) {
  if (cells_ > limits::cells)
    throw InputError("there are too many cells to keep them for each previous action");
  std::size_t stride = grid.cells();
  if (memories > 0) {
    sizes_.push_back(static_cast<std::uint32_t>(memories));
    strides_.push_back(static_cast<std::uint32_t>(stride));
    periodic_.push_back(0);
  }
  for (std::size_t index = 0; index < grid.dimension(); ++index) {
    const Axis& axis = grid.axis(index);
    if (!is_swept(grid, axis)) continue;
    grid_axes_.push_back(index);
    sizes_.push_back(static_cast<std::uint32_t>(axis.cells()));
    strides_.push_back(static_cast<std::uint32_t>(stride /= axis.cells()));
    periodic_.push_back(axis.is_periodic() ? 1 : 0);
  }
}

void Lattice::locate(std::size_t cell, Coordinates& coordinates) const {
  auto rest = static_cast<std::uint32_t>(cell);
  for (std::size_t axis = axes() - 1; axis > 0; --axis) {
    coordinates[axis] = rest % sizes_[axis];
    rest /= sizes_[axis];
  }
  coordinates[0] = rest;
}

Window Lattice::window(std::size_t axis, std::int64_t first, std::int64_t last) const {
  const std::int64_t size = sizes_[axis];
  if (!is_periodic(axis)) {
    return {static_cast<std::uint32_t>(std::clamp<std::int64_t>(first, 0, size - 1)),
            static_cast<std::uint32_t>(std::clamp<std::int64_t>(last, 0, size - 1) + 1)};
  }
  const std::int64_t start = (first % size + size) % size;
  return {static_cast<std::uint32_t>(start),
          static_cast<std::uint32_t>(start + std::min(last - first + 1, size))};
}

void Lattice::list(const Windows& box, std::vector<std::uint32_t>& cells) const {
  std::size_t count = 1;
  for (std::size_t axis = 0; axis < axes(); ++axis) count *= box[axis].width();
  cells.resize(count);
  cells[0] = 0;
  count = 1;
  for (std::size_t axis = axes(); axis-- > 0;) {
    for (std::size_t step = box[axis].width(); step-- > 0;) {
      const std::uint32_t place = box[axis].first + static_cast<std::uint32_t>(step);
      const std::uint32_t offset =
          (place < sizes_[axis] ? place : place - sizes_[axis]) * strides_[axis];
      for (std::size_t old = 0; old < count; ++old) cells[step * count + old] = cells[old] + offset;
    }
    count *= box[axis].width();
  }
}

}  // namespace surefoot
