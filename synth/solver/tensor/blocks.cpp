#include "synth/solver/tensor/blocks.h"

namespace surefoot {

Blocks::Blocks(const Abstraction& abstraction) {
  const Grid& grid = abstraction.grid;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    size_ *= grid.axis(axis).cells() / abstraction.refine[axis];
  }
  if (size_ == grid.cells()) return;
  block_of_.resize(grid.cells());
  std::size_t filled = 1;
  std::size_t stride = 1;
  for (std::size_t axis = grid.dimension(); axis-- > 0;) {
    const std::size_t cells = grid.axis(axis).cells();
    for (std::size_t index = 1; index < cells; ++index) {
      const auto offset = static_cast<std::uint32_t>(index / abstraction.refine[axis] * stride);
      for (std::size_t cell = 0; cell < filled; ++cell) {
        block_of_[index * filled + cell] = block_of_[cell] + offset;
      }
    }
    filled *= cells;
    stride *= cells / abstraction.refine[axis];
  }
}

}  // namespace surefoot
