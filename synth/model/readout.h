#pragma once

#include <cstddef>
#include <vector>
#include "synth/model/float_edges.h"
#include "synth/model/problem.h"

namespace surefoot {

/// In which cell the runtime reads a true state, once that is rounded to floats. Beside each line
/// of the policy's grid lies a *sliver* of states that are read on its other side.
///
/// On an axis with a sensor error there are none, as that error includes the rounding.
class Readout {
 public:
  /// Throws InputError if floats can't hold the grid.
  Readout(const Problem& problem, EdgeShifts shifts);
  /// For a policy whose edges were made for another `sensor_window`.
  Readout(const Problem& problem, EdgeShifts shifts, const std::vector<double>& edge_window);
  /// For a controller that is given the state without rounding, as in the textbook.
  explicit Readout(Grid grid);

  const EdgeShifts& shifts() const { return shifts_; }
  const Grid& grid() const { return grid_; }
  /// The width of the axis's widest sliver.
  double margin(std::size_t axis) const { return margins_[axis]; }

  /// The readings that the runtime takes to be on the grid, before they are rounded.
  Interval accepted(std::size_t axis) const { return accepted_[axis]; }

  /// The states just below a line that may be read above it, and those on or above it that may be
  /// read below. Closed, or else with lower > upper. States off the grid are left out.
  Interval sliver(std::size_t axis, std::size_t line, bool is_read_above) const;
  /// Both of them, and the line itself.
  Interval slivers(std::size_t axis, std::size_t line) const;

  /// The states that are read in a cell of `fine`, a refinement of the policy's `axis`. An end that
  /// is not rounded is the cell's own. On a periodic axis the side may run past the seam.
  Interval preimage(std::size_t axis, const Axis& fine, std::size_t cell) const;
  /// The same without the cell's own ends, which the cell beside it holds too.
  Interval open_preimage(std::size_t axis, const Axis& fine, std::size_t cell) const;

  /// `box`, taken up to every line whose slivers it meets.
  Box with_lines(Box box) const;
  /// Whether a state of `box` is off the grid, or may be read as such.
  bool may_leave(const Box& box) const;

 private:
  Grid grid_;
  EdgeShifts shifts_;
  std::vector<double> margins_;
  Box accepted_;
  /// By axis, then line: states below the lower end are read below the line, and those above the
  /// upper end above it. The ends differ on a periodic axis, where each turn rounds in its own way.
  std::vector<Box> borders_;
};

}  // namespace surefoot
