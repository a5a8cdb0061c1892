#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

/// Whether a sensor's error is so large beside a step that measured cells would lose much of each.
bool has_large_error(const Problem& problem);

/// Ever finer grids for one period. A cell starts as a share of how far the state moves on its
/// axis in a step, so the units of the states play no part.
class GridLadder {
 public:
  explicit GridLadder(Problem problem);

  /// The problem on the present grid. Throws InputError if that is past the limits.
  Problem problem() const;
  /// Multiplies the number of cells by about `factor`, and by at least a little.
  void grow(double factor);
  /// Returns false if the grid can't get coarser.
  bool shrink(double factor);
  /// Shifts cells to the axes along which the values differ most: there the bound is lost.
  void lean(std::span<const double> roughness);

 private:
  std::vector<std::size_t> shape() const;
  double cells() const;
  /// Whether values for each previous action, on larger cells, would be as sharp for less work.
  bool memory_pays() const;

  Problem problem_;
  std::vector<std::size_t> axes_;  ///< Those with a grid, which are all that the rest is about.
  std::vector<double> errors_;     ///< The sensor's, where they count in whole cells; or empty.
  std::vector<double> wanted_;     ///< Cells by axis, before rounding.
  std::vector<double> leaning_;
  /// By axis, as a share of its range: how far an unknown held input spreads a step. Empty once
  /// that input is known, or if that is no choice.
  std::vector<double> blurs_;
};

}  // namespace surefoot
