#include "synth/guarantee/start_cells.h"

#include <algorithm>
#include <utility>
#include "synth/math/floats.h"

namespace surefoot {
namespace {

/// The places on one axis whose closed cells meet `side` or its floats.
std::vector<std::size_t> places_meeting(const Axis& axis, Interval side, bool& leaves_grid) {
  const Interval wide{
      std::min<double>({side.lower, axis.snap(side.lower), nearest_finite_float(side.lower)}),
      std::max<double>({side.upper, axis.snap(side.upper), nearest_finite_float(side.upper)})};
  const Interval range = axis.range();
  const std::vector<Interval> parts = axis.wrap(wide);
  std::vector<std::size_t> places;
  for (std::size_t place = 0; place < axis.cells(); ++place) {
    const Interval cell = axis.cell(place);
    const auto meets = [&](Interval part) {
      const bool at_seam = (place == 0 && part.upper >= range.upper) ||
                           (place + 1 == axis.cells() && part.lower <= range.lower);
      return (part.lower <= cell.upper && cell.lower <= part.upper) ||
             (axis.is_periodic() && at_seam);
    };
    if (std::ranges::any_of(parts, meets)) places.push_back(place);
  }
  if (!axis.is_periodic() && (wide.lower < range.lower || wide.upper > range.upper)) {
    leaves_grid = true;
  }
  return places;
}

}  // namespace

StartCells start_cells(const Grid& grid, const Box& box) {
  StartCells start{{0}};
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const std::vector<std::size_t> places = places_meeting(axis, box[index], start.leaves_grid);
    for (const std::size_t outer : std::exchange(start.cells, {})) {
      for (const std::size_t place : places) start.cells.push_back(outer * axis.cells() + place);
    }
  }
  return start;
}

Interval bounds_over(const BoundsByCell& cells, const StartCells& start) {
  Interval bounds{start.leaves_grid ? 0.0 : 1.0, 0};
  for (const std::size_t cell : start.cells) {
    const Interval own = cells.at(cell);
    bounds = {std::min(bounds.lower, own.lower), std::max(bounds.upper, own.upper)};
  }
  return bounds;
}

}  // namespace surefoot
