#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "synth/abstraction/marginal.h"
#include "synth/model/filter.h"
#include "synth/model/regions/area_index.h"
#include "synth/support/progress.h"

namespace surefoot {

class FlowDynamics;
class Readout;

/// The problem in which one action is held for so many ticks, with no filter.
Problem held_for(Problem problem, double ticks);

/// Where some guards of a filter lead from each measured cell, but for the problem's `step_risk`:
/// see docs/filter.md. An axis that no equation reads only shifts a tube, so its cells share one.
class GuardTubes {
 public:
  /// Keeps references to `problem` and `readout`. No guard may be `lost`.
  GuardTubes(const Problem& problem, const Readout& readout, std::vector<Guard> guards,
             const Progress& progress);

  struct Size {
    double tubes = 0;
    double bytes = 0;
  };
  static Size size_for(const Problem& problem, const std::vector<Guard>& guards);

  const std::vector<Guard>& guards() const { return guards_; }

  /// On one axis, in cells from the start's.
  struct Step {
    std::int32_t first = 0;  ///< The cells in which the end may be read.
    std::int32_t end = 0;
    /// The starts from which the path stays on the grid. There are none if it has no enclosure.
    std::int32_t least_start = 1;
    std::int32_t greatest_start = 0;
  };
  const Step& step(std::size_t guard, std::size_t axis, const std::uint32_t* cell) const {
    return tables_[guard * indexes_.size() + axis]->steps[entry(axis, cell)];
  }

  /// Sets the cells in which the end may be read. False if the path may leave the grid.
  bool lands(std::size_t guard, const std::uint32_t* cell, Window* landing) const;
  /// Whether a path that `lands` misses the avoid set. `box` is scratch.
  bool is_clear(std::size_t guard, const std::uint32_t* cell, Box& box) const;

 private:
  struct Piece {
    float lower;
    float upper;
  };

  struct Table {
    std::vector<Step> steps;
    /// If the avoid set reads the axis: by entry, the path's pieces from the cell's lower edge.
    std::vector<Piece> pieces;
  };

  /// The axes that one axis's tubes differ by, each with its stride.
  using Index = std::vector<std::pair<std::size_t, std::size_t>>;
  class Encloser;

  std::size_t entry(std::size_t axis, const std::uint32_t* cell) const {
    std::size_t sum = 0;
    for (const auto& [other, stride] : indexes_[axis]) sum += cell[other] * stride;
    return sum;
  }
  bool touches(std::size_t guard, const std::uint32_t* cell, Window pieces, Box& box) const;

  const Grid& grid_;
  std::vector<Guard> guards_;
  AreaIndex avoid_;
  std::vector<std::size_t> avoid_axes_;
  std::vector<Index> indexes_;                  ///< By axis.
  std::vector<std::shared_ptr<Table>> tables_;  ///< By guard, then axis.
};

}  // namespace surefoot
