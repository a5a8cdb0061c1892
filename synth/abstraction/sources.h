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

  /// By what rounding to a float may add.
  void widen(std::size_t axis, double margin, bool downward, bool upward);
  /// By a sensor's error.
  void blur(std::size_t axis, double error) { extend(axis, {-error, error}, error); }
  /// Gives each cell as many ranges as there are `turns`. Those that are not 0 say by how much a
  /// range may be moved.
  void enclose(const Enclose& enclose, std::span<const double> turns,
               std::span<Interval> result) const;

 private:
  /// An end that is 0 moves by at most `at_zero`.
  void extend(std::size_t axis, Interval by, double at_zero);

  const Grid& grid_;
  Box boxes_;  ///< The cells', then the thin ones.
  std::size_t cells_;
  std::vector<std::size_t> owners_;  ///< The cell of each thin box.
};

}  // namespace surefoot
