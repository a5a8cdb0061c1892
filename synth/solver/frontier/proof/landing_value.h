#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/abstraction/shared_landings.h"
#include "synth/solver/kernels.h"
#include "synth/solver/lattice.h"

namespace surefoot {

/// The least expected value where a tube lands, by docs/method.md#tubes. Each thread needs its own.
class LandingValue {
 public:
  /// One per axis of the grid.
  struct Side {
    const Landing* landing;
    std::uint32_t first;  ///< The cell at which its window starts.
  };

  explicit LandingValue(const Grid& grid);

  Side& side(std::size_t axis) { return sides_[axis]; }

  /// Whatever the correlation between the axes. A run that lands only on cells whose `goal` is 1 is
  /// worth 1; that may be null.
  double by_faces(Measure measure, const double* values, const double* goal);
  /// The same for independent axes, whose landings must have stretches.
  double by_stretches(Measure measure, const double* values, const double* goal);
  /// Over the whole window.
  Interval range(const double* values);
  /// These two are over the core, and bound nothing.
  double mean(const double* values, std::size_t axis = 0) const;
  std::uint32_t worst_of_core(const double* values);

 private:
  using Twin = double __attribute__((vector_size(2 * sizeof(double))));

  /// A cell on each of the first few axes, and the layer that all cells there are given to at the
  /// least.
  struct Row {
    double tail;
    std::uint32_t offset;
    std::uint32_t layer;
  };
  /// From `value` up, a face's chance of a lower value is so much greater.
  struct Rise {
    double value;
    double chance;
  };

  std::uint32_t place(std::size_t axis, std::size_t cell) const;
  /// Of the first `axes`. The core is layer 0, and the others are numbered axis by axis.
  std::span<const Row> list_rows(std::size_t axes, bool only_core);
  /// Sets `least_`, by layer.
  void find_least(const double* values);
  /// `Twins` is enough for the last axis's window, or 0 for any.
  template <std::size_t Twins, bool AreAdjacent>
  void find_least(const double* values);
  /// The integral over the levels of the chance of a lower value, which is capped.
  double loss(Measure measure, double cap);
  /// Calls `visit(floor, tails, least, layers, step)` for each face, with its layers from the core
  /// outward.
  template <class Visit>
  void visit_faces(Measure measure, const Visit& visit) const;
  double expectation(std::size_t axis, const Twin* tensor, std::size_t size, std::size_t lane,
                     Twin* scratch) const;

  Lattice lattice_;
  std::vector<Side> sides_;
  std::vector<Row> rows_;
  std::vector<double> least_;
  std::vector<Twin>
      columns_;  ///< By layer of the other axes, then two cells of the last: the least values.
  std::vector<Rise> rises_;
  std::vector<Twin> twins_;  ///< Values, each with whether its cell is in the goal.
};

}  // namespace surefoot
