#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "synth/math/interval.h"

namespace surefoot {

/// A period is cut into this many pieces of equal length.
constexpr std::size_t flow_pieces = 8;

/// Flows are mostly worked out in round-to-nearest arithmetic, and then widened by this share of
/// the magnitudes that went in. It is enough for 2,000 roundings.
constexpr double flow_rounding = 0x1p-42;
/// Added as well, for underflow.
constexpr double flow_underflow = 0x1p-300;
/// A flow beyond this has blown up. Up to it, no underflow grows to `flow_underflow`.
constexpr double flow_limit = 0x1p150;

/// The Gaussian part of one coordinate under a diffusion.
struct Scatter {
  /// In each step of a piece, it is within `drift` of something that passes a level d with a chance
  /// of at most 2 Q(d / deviation).
  std::array<double, flow_pieces> deviation{};
  std::array<double, flow_pieces> drift{};
  double jumps = 0;   ///< The sum of what has been moved from it to the bounded part.
  double steps = 0;   ///< The most in any piece.
  Interval end = {};  ///< Its deviation at the period's end.
};

/// So many inputs that are held through a delay are told apart from disturbances.
constexpr std::size_t flow_held_inputs = 4;

/// A coordinate lies in `base` plus the sum of slope * (a held input - the middle of its range).
struct HeldResponse {
  Interval base = {};
  std::array<Interval, flow_held_inputs> slopes{};
};

/// What one coordinate does in each piece of a period, on all paths from a box. Under a diffusion,
/// the intervals are about its bounded part.
struct Passage {
  std::array<Interval, flow_pieces> end;
  std::array<Interval, flow_pieces> during;
  std::array<Interval, flow_pieces> velocity;
  Scatter scatter;
  HeldResponse held;  ///< At the period's end.
};

/// The greatest absolute value, and NaN if `x` is undefined.
inline double magnitude(Interval x) { return std::max(-x.lower, x.upper); }

/// Every point of `x` is this near to `x.middle()`, but for one rounding.
inline double radius(Interval x) { return std::max(x.upper - x.middle(), x.middle() - x.lower); }

/// False if `x` is undefined.
inline bool is_moderate(Interval x) { return x.lower > -flow_limit && x.upper < flow_limit; }

/// For two defined enclosures of the same thing.
inline Interval intersection(Interval a, Interval b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}

/// Holds every path that gets from `start` to `end` in `time`, with its velocity in `velocity`.
inline Interval between(Interval start, Interval end, Interval velocity, double time) {
  if (velocity.lower >= 0) return {start.lower, velocity.upper == 0 ? start.upper : end.upper};
  if (velocity.upper <= 0) return {end.lower, start.upper};
  // A path lies above the steepest descent from the start, and above the steepest ascent to the
  // end. This mixture of the two lines is level.
  const double rise = velocity.upper / velocity.width();
  const double fall = 1 - rise;
  const double sag = -rise * velocity.lower * time + flow_underflow +
                     flow_rounding * (magnitude(start) + magnitude(end) + time * velocity.width());
  return {rise * start.lower + fall * end.lower - sag, fall * start.upper + rise * end.upper + sag};
}

}  // namespace surefoot
