#include "synth/model/grid.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "synth/math/floats.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"
#include "synth/support/quantities.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

double magnitude_of(Interval range) {
  return std::max(std::abs(range.lower), std::abs(range.upper));
}

/// How far rounding may have moved a point of `range`.
double rounding_in(Interval range) {
  return 4 * std::numeric_limits<double>::epsilon() * magnitude_of(range);
}

/// The double nearest to digits * 10^exponent.
double decimal_number(long long digits, int exponent) {
  const std::string text = fmt::format("{}e{}", digits, exponent);
  double number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

std::vector<double> checked_edges(const std::string& name, Interval range, std::size_t cells) {
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("the range [{}, {}] of {} {}", range.lower, range.upper,
                                 quoted_text(name), cause));
  };
  if (!range.is_finite() || magnitude_of(range) > std::numeric_limits<float>::max()) {
    refuse("does not fit 32-bit floats, which the runtime uses");
  }
  if (range.lower >= range.upper) refuse("is empty: lower must be below upper");
  count_cells({&cells, 1});

  std::vector<double> edges = even_points(range, cells);
  // The second test leaves room to refine a cell that holds a float only by luck.
  const auto holds_no_float = [&](double lower, double upper) {
    return float_at_or_above(lower) >= upper || upper - lower < 0x1p-25 * magnitude_of(range);
  };
  if (std::adjacent_find(edges.begin(), edges.end(), holds_no_float) != edges.end()) {
    refuse(
        fmt::format("is too narrow for {} cells: 32-bit floats can't tell them apart; use fewer "
                    "cells, or measure the state from a nearer origin",
                    cells));
  }
  return edges;
}

}  // namespace

std::vector<double> even_points(Interval range, std::size_t parts) {
  std::vector<double> points(parts + 1, range.lower);
  points.back() = range.upper;
  if (range.lower == range.upper) return points;
  // A short decimal has at most 12 digits, counted from the first of the range's larger end.
  const int exponent = static_cast<int>(std::floor(std::log10(magnitude_of(range)))) - 11;
  const long double unit = std::pow(10.0L, exponent);
  for (std::size_t index = 1; index < parts; ++index) {
    const long double point = (range.lower * static_cast<long double>(parts - index) +
                               range.upper * static_cast<long double>(index)) /
                              static_cast<long double>(parts);
    const double decimal = decimal_number(std::llround(point / unit), exponent);
    const bool is_decimal = std::abs(decimal - point) <= rounding_in(range);
    points[index] = is_decimal ? decimal : static_cast<double>(point);
  }
  return points;
}

std::size_t count_cells(std::span<const std::size_t> shape) {
  if (shape.empty() || shape.size() > limits::axes) {
    throw InputError(fmt::format("a grid has 1 to {} axes, not {}", limits::axes, shape.size()));
  }
  std::size_t total = 1;
  for (const std::size_t cells : shape) {
    if (cells == 0 || cells > limits::cells_per_axis) {
      throw InputError(
          fmt::format("an axis has 1 to {} cells, not {}", limits::cells_per_axis, cells));
    }
    if (cells > limits::cells / total) {
      throw InputError(fmt::format("a grid of {} cells is past the limit of {} in all",
                                   joined(shape, " x "), limits::cells));
    }
    total *= cells;
  }
  return total;
}

Axis::Axis(std::string name, Interval range, std::size_t cells, bool periodic)
    : name_(std::move(name)), edges_(checked_edges(name_, range, cells)), periodic_(periodic) {}

Axis::Axis(std::vector<double> edges, std::string name, bool periodic)
    : name_(std::move(name)), edges_(std::move(edges)), periodic_(periodic) {}

Axis Axis::inner(std::string name, Interval range) {
  Axis axis(std::move(name), range, 1);
  axis.is_inner_ = true;
  return axis;
}

double Axis::wrap(double x) const {
  const auto [lower, upper] = range();
  if (!periodic_ || !std::isfinite(x) || (lower <= x && x < upper)) return x;
  const long double turn = static_cast<long double>(upper) - lower;
  const long double turns = std::floor((x - static_cast<long double>(lower)) / turn);
  return std::clamp(static_cast<double>(x - turns * turn), lower, std::nextafter(upper, lower));
}

std::vector<Interval> Axis::wrap(Interval side) const {
  const auto [lower, upper] = range();
  if (!periodic_ || (lower <= side.lower && side.upper < upper)) return {side};
  const double turn = upper - lower;
  if (!(side.width() < turn)) return {range()};
  const double error = rounding_in(side) + rounding_in(range());
  const double first = std::floor((side.lower - error - lower) / turn);
  if (!(error < turn && std::abs(first) < 1e9)) return {range()};
  std::vector<Interval> parts;
  for (int more = 0; more < 4; ++more) {
    const double turns = first + more;
    const double slack = turns == 0 ? 0 : error;
    // No slack may carry a side over a seam that it stops short of.
    if ((turns == -1 && side.lower >= lower) || (turns == 1 && side.upper < upper)) continue;
    const Interval part = {std::max(side.lower - turns * turn - slack, lower),
                           std::min(side.upper - turns * turn + slack, upper)};
    if (part.lower <= part.upper) parts.push_back(part);
  }
  return parts;
}

std::optional<std::size_t> Axis::locate(double x) const {
  x = wrap(x);
  if (!range().contains(x)) return std::nullopt;
  const double guess = (x - edges_.front()) / range().width() * static_cast<double>(cells());
  std::size_t index = std::min(static_cast<std::size_t>(guess), cells() - 1);
  while (x < edges_[index]) --index;
  while (index + 1 < cells() && x >= edges_[index + 1]) ++index;
  return index;
}

double Axis::snap(double x) const {
  const std::optional<std::size_t> index =
      x >= edges_.back() ? cells() - 1 : locate(std::max(x, edges_.front()));
  if (!index) return x;
  for (const double edge : {edges_[*index], edges_[*index + 1]}) {
    if (std::abs(x - edge) <= rounding_in(range())) return edge;
  }
  return x;
}

Axis Axis::refined(std::size_t factor) const {
  if (factor == 0 || factor > limits::refine) {
    throw InputError(fmt::format("a cell is cut in 1 to {} parts, not {}", limits::refine, factor));
  }
  if (factor == 1 || is_inner_) return *this;
  const std::size_t fine_cells = cells() * factor;
  std::vector<double> edges = even_points(range(), count_cells({&fine_cells, 1}));
  for (std::size_t index = 0; index < edges_.size(); ++index) edges[index * factor] = edges_[index];
  return {std::move(edges), name_, periodic_};
}

Grid::Grid(std::vector<Axis> axes) : axes_(std::move(axes)), cells_(count_cells(shape())) {}

std::vector<std::size_t> Grid::shape() const {
  std::vector<std::size_t> shape;
  shape.reserve(dimension());
  for (const Axis& axis : axes_) shape.push_back(axis.cells());
  return shape;
}

Box Grid::range() const {
  Box range;
  for (const Axis& axis : axes_) range.push_back(axis.range());
  return range;
}

std::vector<std::size_t> Grid::inner_axes() const {
  std::vector<std::size_t> inner;
  for (std::size_t axis = 0; axis < dimension(); ++axis) {
    if (axes_[axis].is_inner()) inner.push_back(axis);
  }
  return inner;
}

std::vector<std::size_t> Grid::outer_axes() const {
  std::vector<std::size_t> outer;
  for (std::size_t axis = 0; axis < dimension(); ++axis) {
    if (!axes_[axis].is_inner()) outer.push_back(axis);
  }
  return outer;
}

std::vector<std::size_t> Grid::per_axis(std::vector<std::size_t> values) const {
  const std::vector<std::size_t> outer = outer_axes();
  const std::size_t count = values.size();
  if (count != 1 && count != outer.size() && count != dimension()) return values;
  std::vector<std::size_t> all(dimension(), 1);
  for (std::size_t index = 0; index < outer.size(); ++index)
    all[outer[index]] = values[count == dimension() ? outer[index] : index % count];
  return all;
}

std::vector<std::size_t> Grid::coordinates(std::size_t cell) const {
  std::vector<std::size_t> coordinates(dimension());
  for (std::size_t index = dimension(); index-- > 0;) {
    coordinates[index] = cell % axes_[index].cells();
    cell /= axes_[index].cells();
  }
  return coordinates;
}

Box Grid::box(std::size_t cell) const {
  Box box(dimension());
  for (std::size_t index = dimension(); index-- > 0;) {
    box[index] = axes_[index].cell(cell % axes_[index].cells());
    cell /= axes_[index].cells();
  }
  return box;
}

std::optional<std::size_t> Grid::locate(std::span<const double> state) const {
  std::size_t cell = 0;
  for (std::size_t index = 0; index < dimension(); ++index) {
    const std::optional<std::size_t> coordinate = axes_[index].locate(state[index]);
    if (!coordinate) return std::nullopt;
    cell = cell * axes_[index].cells() + *coordinate;
  }
  return cell;
}

Grid Grid::reshaped(std::span<const std::size_t> shape) const {
  if (shape.size() != dimension()) {
    throw InputError(fmt::format("the grid needs a number of cells for each of its {} axes, not {}",
                                 dimension(), shape.size()));
  }
  count_cells(shape);
  std::vector<Axis> axes;
  for (std::size_t index = 0; index < dimension(); ++index) {
    const Axis& own = axes_[index];
    axes.push_back(own.is_inner() ? own
                                  : Axis(own.name(), own.range(), shape[index], own.is_periodic()));
  }
  return Grid(std::move(axes));
}

Grid Grid::refined(std::span<const std::size_t> factors) const {
  std::vector<Axis> axes;
  for (std::size_t index = 0; index < dimension(); ++index) {
    axes.push_back(axes_[index].refined(factors[index]));
  }
  return Grid(std::move(axes));
}

std::vector<std::size_t> outer_shape(const Grid& grid) {
  std::vector<std::size_t> shape;
  for (const std::size_t axis : grid.outer_axes()) shape.push_back(grid.axis(axis).cells());
  return shape;
}

std::string shape_text(const Grid& grid, const std::vector<std::size_t>& numbers,
                       const char* separator) {
  std::vector<std::size_t> shown;
  for (const std::size_t axis : grid.outer_axes()) shown.push_back(numbers[axis]);
  return shown.empty() ? "no" : joined(shown, separator);
}

std::string box_text(const Grid& grid, const Box& box, std::string_view separator) {
  std::string text;
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const std::string& name = grid.axis(axis).name();
    const Interval side = box[axis];
    if (std::isinf(side.lower) && std::isinf(side.upper)) continue;
    const std::string lower = plain_number(side.lower);
    const std::string upper = plain_number(side.upper);
    text += text.empty() ? "" : separator;
    text += std::isinf(side.lower)     ? fmt::format("{} <= {}", name, upper)
            : std::isinf(side.upper)   ? fmt::format("{} >= {}", name, lower)
            : side.lower == side.upper ? fmt::format("{} = {}", name, lower)
                                       : fmt::format("{} in [{}, {}]", name, lower, upper);
  }
  return text.empty() ? "any state" : text;
}

}  // namespace surefoot
