#include "synth/guarantee/patches.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/guarantee/start_rules.h"
#include "synth/math/floats.h"
#include "synth/model/float_edges.h"
#include "synth/model/float_spans.h"
#include "synth/model/sensor.h"

namespace surefoot {
namespace {

constexpr float farthest_float = std::numeric_limits<float>::max();
/// One box makes no more patches than this, however many periodic axes there are.
constexpr std::size_t most_copies = 64;

/// For each axis, the sides that a box has in turn.
using Copies = std::vector<std::vector<FloatSide>>;

/// At least the distance between the floats that the runtime may be given for `x`.
double float_spacing(const Axis& axis, double x) {
  const Interval range = axis.range();
  if (axis.is_periodic()) x = std::max(-range.lower, range.upper) + range.width();
  return 0x1p-23 * std::abs(x) + std::numeric_limits<float>::denorm_min();
}

/// The floats nearest to the points of `side`, in each turn that the runtime accepts. Its own turn
/// comes first.
std::vector<FloatSide> float_sides(const Axis& axis, Interval side) {
  const Interval range = axis.range();
  if (!axis.is_periodic()) {
    return {{nearest_finite_float(side.lower), nearest_finite_float(side.upper)}};
  }
  const double turn = range.width();
  const Interval accepted{range.lower - turn, range.upper + turn};
  if (!(side.width() < turn)) side = accepted;
  const double first = -std::floor((side.lower - range.lower) / turn);
  std::vector<FloatSide> sides;
  for (const double more : {0, -1, 1, -2, 2}) {
    const double shift = side == accepted ? 0 : (first + more) * turn;
    const Interval moved{std::max(side.lower + shift, accepted.lower),
                         std::min(side.upper + shift, accepted.upper)};
    if (moved.lower > moved.upper) continue;
    sides.push_back({nearest_finite_float(moved.lower), nearest_finite_float(moved.upper)});
    if (side == accepted) break;
  }
  return sides;
}

/// Adds a patch for each choice of sides.
void add_patches(std::vector<Patch>& patches, const Copies& copies, Interval bounds) {
  std::size_t count = 1;
  for (const auto& sides : copies) count *= sides.size();
  for (std::size_t choice = 0; choice < count; ++choice) {
    patches.push_back({{}, bounds});
    std::size_t rest = choice;
    for (const auto& sides : copies) {
      patches.back().sides.push_back(sides[rest % sides.size()]);
      rest /= sides.size();
    }
  }
}

void promise_nothing(std::vector<Patch>& patches, const Grid& grid, const Box& box) {
  Copies copies;
  std::size_t count = 1;
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const Interval side = box[index];
    auto& sides = copies.emplace_back(float_sides(axis, side));
    if (count * sides.size() > most_copies) sides = {{-farthest_float, farthest_float}};
    count *= sides.size();
    // The shift by a turn is rounded.
    for (FloatSide& moved : std::span(sides).first(axis.is_periodic() ? sides.size() : 0)) {
      const double error = 0x1p-28 * float_spacing(axis, 0);
      moved = {std::nextafter(nearest_finite_float(moved.least - error), -farthest_float),
               std::nextafter(nearest_finite_float(moved.greatest + error), farthest_float)};
    }
  }
  add_patches(patches, copies, {0, 1});
}

void add_margins(std::vector<Patch>& patches, const Problem& problem, const EdgeShifts& shifts) {
  const Grid& grid = problem.grid;
  for (std::size_t index = 0; index < grid.dimension(); ++index) {
    if (grid.axis(index).is_periodic() || grid.axis(index).is_inner()) continue;
    const std::vector<float> inner = float_edges(grid.axis(index));
    const std::vector<float> outer = span_edges(grid, index, sensor_window(problem), shifts);
    Copies copies(grid.dimension(), {{-farthest_float, farthest_float}});
    copies[index] = {{outer.front(), std::nextafter(inner.front(), -farthest_float)},
                     {std::nextafter(inner.back(), farthest_float), outer.back()}};
    std::erase_if(copies[index], [](FloatSide side) { return side.least > side.greatest; });
    add_patches(patches, copies, {0, 1});
  }
}

}  // namespace

std::vector<Patch> initial_patches(const Problem& problem, const EdgeShifts& shifts,
                                   const BoundsByCell& cells) {
  if (!problem.spec.initial) return {};
  Box widened;
  Copies copies;
  std::size_t count = 1;
  for (std::size_t index = 0; index < problem.grid.dimension(); ++index) {
    const Axis& axis = problem.grid.axis(index);
    const Interval side = problem.spec.initial->at(index);
    auto& sides = copies.emplace_back(float_sides(axis, side));
    if (count * sides.size() > most_copies) sides.resize(1);
    count *= sides.size();
    // The floats of the faces stand for states just outside the box too.
    Interval wide{side.lower - float_spacing(axis, side.lower),
                  side.upper + float_spacing(axis, side.upper)};
    if (!axis.is_periodic()) {
      const Interval range = axis.range();
      wide = {std::min(side.lower, std::max(wide.lower, range.lower)),
              std::max(side.upper, std::min(wide.upper, range.upper))};
      const auto [first, last] = std::ranges::minmax(float_edges(axis));
      FloatSide& own = sides.front();
      own = {std::max(own.least, first), std::min(own.greatest, last)};
      if (own.least > own.greatest) return {};
    }
    widened.push_back(wide);
  }
  std::vector<Patch> patches;
  add_patches(
      patches, copies,
      StartRules(problem, cells.grid, shifts).bounds(cells, Start{*problem.spec.initial, widened}));
  return patches;
}

std::vector<Patch> cautious_patches(const Problem& problem, const EdgeShifts& shifts) {
  std::vector<Patch> patches;
  for (const Box& box :
       StartRules(problem, problem.grid.refined(refine_factors(problem)), shifts).doubts()) {
    promise_nothing(patches, problem.grid, box);
  }
  add_margins(patches, problem, shifts);
  return patches;
}

}  // namespace surefoot
