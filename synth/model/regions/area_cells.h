#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>
#include "synth/model/grid.h"
#include "synth/model/specification.h"

namespace surefoot {

/// Where the cells of a grid lie with respect to an area. The axes that the area does not read
/// count as one cell.
class AreaCells {
 public:
  struct Side {
    std::size_t axis;
    bool is_upper;
  };
  using Visit = std::function<void(const std::vector<std::size_t>& place, std::span<const Side>)>;

  /// `noisy` is from `noisy_axes`.
  AreaCells(const Area& area, const Grid& grid, const std::vector<bool>& noisy);

  const Grid& grid() const { return grid_; }
  const std::vector<std::size_t>& axes() const { return axes_; }
  /// Of the cell that holds a state on the grid.
  Overlap at(std::span<const double> state) const {
    return cells_[grid_.locate(state).value_or(0)];
  }
  /// Visits each cell that has this overlap beside one that has not, with the sides where that is
  /// so.
  void visit_border(Overlap overlap, const Visit& visit) const;

 private:
  std::vector<std::size_t> axes_;
  Grid grid_;
  std::vector<Overlap> cells_;
};

}  // namespace surefoot
