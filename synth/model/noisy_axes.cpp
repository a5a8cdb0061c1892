#include "synth/model/noisy_axes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <numeric>
#include "synth/model/noise_laws.h"
#include "synth/model/regions/area.h"
#include "synth/model/sensor.h"

namespace surefoot {
namespace {

/// Appends closed boxes that cover what `cut` leaves of the volume of `piece`.
void append_remainder(Box piece, const Box& cut, Region& remainder) {
  const auto overlap = [](Interval a, Interval b) {
    return a.lower < b.upper && b.lower < a.upper;
  };
  if (!std::ranges::equal(piece, cut, overlap)) return remainder.push_back(std::move(piece));
  for (std::size_t axis = 0; axis < piece.size(); ++axis) {
    if (piece[axis].lower < cut[axis].lower) {
      remainder.emplace_back(piece)[axis].upper = cut[axis].lower;
      piece[axis].lower = cut[axis].lower;
    }
    if (piece[axis].upper > cut[axis].upper) {
      remainder.emplace_back(piece)[axis].lower = cut[axis].upper;
      piece[axis].upper = cut[axis].upper;
    }
  }
}

/// Boxes that hold every state outside the regions. Past a cap on their number, they hold more.
Region undecided_states(const Problem& problem) {
  const std::size_t most = std::clamp<std::size_t>(65536 / problem.inputs.actions(), 64, 1024);
  Region pieces = {problem.grid.range()};
  for (const Region* region : {&problem.spec.reach, &problem.spec.avoid}) {
    for (const Box& cut : snapped_boxes(*region, problem.grid)) {
      Region remainder;
      for (const Box& piece : pieces) append_remainder(piece, cut, remainder);
      if (remainder.size() > most) return pieces;
      pieces = std::move(remainder);
    }
  }
  return pieces;
}

}  // namespace

bool has_spread(const Problem& problem, const Component& component) {
  const Box range = problem.grid.range();
  std::vector<std::size_t> axes(range.size());
  std::iota(axes.begin(), axes.end(), 0);
  Box spreads(range.size());
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    component.spread.function->enclose(
        {1, range, action, problem.inputs.values(action), problem.disturbance.range}, axes,
        spreads);
    if (!std::ranges::all_of(spreads, [](Interval spread) { return spread.upper <= 0; }))
      return true;
  }
  return false;
}

bool has_bounded_noise(const Problem& problem) {
  if (has_diffusion(problem) || reading_risk(problem) > 0) return false;
  return std::ranges::none_of(problem.dynamics, [&](const Component& component) {
    return !is_bounded(component.noise) && has_spread(problem, component);
  });
}

std::vector<double> least_spreads(const Problem& problem) {
  std::vector<double> least(problem.grid.dimension(), HUGE_VAL);
  const Region pieces = undecided_states(problem);
  std::vector<Interval> sides;
  for (const Box& piece : pieces) sides.insert(sides.end(), piece.begin(), piece.end());

  for (const Component& component : problem.dynamics) {
    const Dynamics& spread = *component.spread.function;
    if (pieces.empty() || spread.is_positive()) continue;
    for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
      std::vector<std::size_t> axes;
      for (std::size_t axis = 0; axis < least.size(); ++axis) {
        if (least[axis] > 0 && (action == 0 || !spread.dependencies(axis).inputs.empty())) {
          axes.push_back(axis);
        }
      }
      if (axes.empty()) break;
      std::vector<Interval> bounds(pieces.size() * axes.size());
      spread.enclose(
          {pieces.size(), sides, action, problem.inputs.values(action), problem.disturbance.range},
          axes, bounds);
      for (std::size_t index = 0; index < bounds.size(); ++index) {
        double& own = least[axes[index % axes.size()]];
        own = bounds[index].lower > 0 ? std::min(own, bounds[index].lower) : 0;
      }
    }
  }
  return least;
}

std::vector<bool> noisy_axes(const Problem& problem) {
  std::vector<bool> noisy;
  for (const double spread : least_spreads(problem)) noisy.push_back(spread > 0);
  return noisy;
}

}  // namespace surefoot
