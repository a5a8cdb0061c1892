#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/marginal.h"
#include "synth/support/limits.h"

namespace surefoot {

using Coordinates = std::array<std::uint32_t, limits::axes + 1>;
/// A box of cells: one window per axis. On a periodic axis a window may run past the last cell.
using Windows = std::array<Window, limits::axes + 1>;

/// How the cells of a grid are numbered. With a delay, the previous action may come before the
/// grid's axes as one more.
class Lattice {
 public:
  /// `memories` is the size of that axis, or 0 if there is none.
  explicit Lattice(const Grid& grid, std::size_t memories = 0);

  std::size_t axes() const { return sizes_.size(); }
  std::size_t cells() const { return cells_; }
  std::uint32_t size(std::size_t axis) const { return sizes_[axis]; }
  std::uint32_t stride(std::size_t axis) const { return strides_[axis]; }
  /// For each of its axes after that of the previous action, the grid's. Inner axes have none.
  const std::vector<std::size_t>& grid_axes() const { return grid_axes_; }
  bool is_periodic(std::size_t axis) const { return periodic_[axis] != 0; }

  void locate(std::size_t cell, Coordinates& coordinates) const;
  /// The cells from `first` to `last` of an axis, either of which may lie beyond its ends.
  Window window(std::size_t axis, std::int64_t first, std::int64_t last) const;
  /// Replaces `cells` by those of the box, the last axis fastest.
  void list(const Windows& box, std::vector<std::uint32_t>& cells) const;

 private:
  std::vector<std::uint32_t> sizes_;
  std::vector<std::uint32_t> strides_;
  std::vector<std::uint8_t> periodic_;
  std::vector<std::size_t> grid_axes_;
  std::size_t cells_;
};

}  // namespace surefoot
