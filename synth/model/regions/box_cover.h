#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "synth/math/interval.h"
#include "synth/model/regions/shape.h"

// Here a side holds exactly the doubles from its lower to its upper end, so an open end is written
// as the double beside it.

namespace surefoot {

using BoxList = std::vector<const Box*>;

inline double double_below(double x) {
  return std::nextafter(x, -std::numeric_limits<double>::infinity());
}

inline double double_above(double x) { return -double_below(-x); }

inline bool sides_meet(Interval a, Interval b) { return a.lower <= b.upper && b.lower <= a.upper; }

inline bool side_inside(Interval inner, Interval outer) {
  return outer.lower <= inner.lower && inner.upper <= outer.upper;
}

BoxList list_boxes(std::span<const Box> boxes);

/// Whether the boxes leave nothing of `cell`. Deciding this is NP-hard, so a tangle of boxes in one
/// cell gets the cautious answer, false.
bool union_covers(const BoxList& boxes, std::span<const Interval> cell);

/// The overlap of a box that is made of two parts.
inline Overlap joint_overlap(Overlap a, Overlap b) { return a == b ? a : Overlap::both; }

/// The overlap of `box` as far as `plain` shows it on the pieces that halving the box `depth` times
/// gives, along `axes` in turn. Leaves `box` as it was.
template <typename Plain>
Overlap overlap_by_halving(Box& box, std::span<const std::size_t> axes, std::size_t depth,
                           const Plain& plain) {
  if (depth == 0 || axes.empty()) return Overlap::both;
  Interval& side = box[axes[depth % axes.size()]];
  const Interval whole = side;
  const double middle = whole.middle();
  if (!whole.is_finite() || !whole.contains(middle)) return Overlap::both;
  const auto of_half = [&](Interval half) {
    side = half;
    const Overlap overlap = plain(box);
    return overlap == Overlap::both ? overlap_by_halving(box, axes, depth - 1, plain) : overlap;
  };
  Overlap result = of_half({whole.lower, middle});
  if (result != Overlap::both) result = joint_overlap(result, of_half({middle, whole.upper}));
  side = whole;
  return result;
}

}  // namespace surefoot
