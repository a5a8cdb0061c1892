#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "synth/math/interval.h"

namespace surefoot {

/// The parts + 1 points that cut `range` evenly, both ends included. One that is a short decimal in
/// exact arithmetic is the double nearest to that decimal.
std::vector<double> even_points(Interval range, std::size_t parts);

/// The number of cells of a grid of this shape. Throws InputError past the limits on axes and
/// cells.
std::size_t count_cells(std::span<const std::size_t> shape);

/// A range cut into equal cells. Cells are half-open; the last one is closed, unless the axis is
/// periodic: then its ends are joined.
class Axis {
 public:
  /// An edge that is a short decimal in exact arithmetic, such as 0.3, becomes the double nearest
  /// to that decimal. The resulting doubles are the edges that the certificate is about.
  /// Throws InputError unless 32-bit floats can hold the range and tell the cells apart.
  Axis(std::string name, Interval range, std::size_t cells, bool periodic = false);

  /// A state without a grid: its one cell is never cut.
  static Axis inner(std::string name, Interval range);

  const std::string& name() const { return name_; }
  std::size_t cells() const { return edges_.size() - 1; }
  std::span<const double> edges() const { return edges_; }
  Interval range() const { return {edges_.front(), edges_.back()}; }
  Interval cell(std::size_t index) const { return {edges_[index], edges_[index + 1]}; }
  bool is_periodic() const { return periodic_; }
  bool is_inner() const { return is_inner_; }

  /// On a periodic axis, `x` moved into the range by whole turns, with rounding. Otherwise `x`.
  double wrap(double x) const;
  /// Closed intervals within the range that together hold every wrapped point of `side`. On an axis
  /// that is not periodic, `side` itself.
  std::vector<Interval> wrap(Interval side) const;
  /// The cell that holds `x`, wrapped; none outside the range and for NaN.
  std::optional<std::size_t> locate(double x) const;
  /// The edge that `x` misses only by rounding error, or else `x`.
  double snap(double x) const;
  /// Every cell cut in `factor`. The present edges stay exactly as they are.
  Axis refined(std::size_t factor) const;

 private:
  Axis(std::vector<double> edges, std::string name, bool periodic);

  std::string name_;
  std::vector<double> edges_;
  bool periodic_;
  bool is_inner_ = false;
};

/// The product of its axes. Cells are numbered with the last axis fastest.
class Grid {
 public:
  Grid() = default;
  /// Throws InputError past the limits on axes and cells.
  explicit Grid(std::vector<Axis> axes);

  const std::vector<Axis>& axes() const { return axes_; }
  const Axis& axis(std::size_t index) const { return axes_[index]; }
  std::size_t dimension() const { return axes_.size(); }
  std::size_t cells() const { return cells_; }
  /// The number of cells on each axis.
  std::vector<std::size_t> shape() const;
  Box range() const;
  /// The axes that are inner, and those that are not.
  std::vector<std::size_t> inner_axes() const;
  std::vector<std::size_t> outer_axes() const;
  /// `values` has an entry for each axis, or for each that is not inner, or one for all. The result
  /// has one for each axis, and 1 for the inner ones; with any other length it is `values`.
  std::vector<std::size_t> per_axis(std::vector<std::size_t> values) const;

  std::vector<std::size_t> coordinates(std::size_t cell) const;
  Box box(std::size_t cell) const;
  std::optional<std::size_t> locate(std::span<const double> state) const;

  /// The same ranges with other numbers of cells. Inner axes stay as they are.
  Grid reshaped(std::span<const std::size_t> shape) const;
  /// `factors` has one entry per axis.
  Grid refined(std::span<const std::size_t> factors) const;

 private:
  std::vector<Axis> axes_;
  std::size_t cells_ = 0;
};

/// The cells on each axis that is not inner.
std::vector<std::size_t> outer_shape(const Grid& grid);
/// Of a number for each axis, those of the axes that are not inner.
std::string shape_text(const Grid& grid, const std::vector<std::size_t>& numbers,
                       const char* separator = " x ");

/// "x in [0, 3], y = 1", for a box with a side for each axis. Infinite ends are left out.
std::string box_text(const Grid& grid, const Box& box, std::string_view separator = ", ");

}  // namespace surefoot
