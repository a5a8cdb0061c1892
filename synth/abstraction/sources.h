#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>
#include "synth/model/grid.h"

namespace surefoot {

/// The sets of states from which some cells' steps start. Each is the cell's box, a little wider,
/// and at a seam also a thin box on its far side, where the equations need not be the same.
class Sources {
 public:
  using Enclose = std::function<void(std::span<const Interval> boxes, std::span<Interval> ranges)>;

  /// Keeps a reference to `grid`. `boxes` lie one after the other.
  Sources(const Grid& grid, Box boxes);

  void widen(std::size_t axis, double margin, bool downward, bool upward);
  /// Gives each cell as many ranges as there are `turns`. Those that are not 0 say by how much a
  /// range may be moved.
  void enclose(const Enclose& enclose, std::span<const double> turns,
               std::span<Interval> result) const;

 private:
  const Grid& grid_;
  Box boxes_;  ///< The cells', then the thin ones.
  std::size_t cells_;
  std::vector<std::size_t> owners_;  ///< The cell of each thin box.
};

}  // namespace surefoot
