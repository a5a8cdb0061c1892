#include "synth/abstraction/sources.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include "synth/math/interval_arithmetic.h"

namespace surefoot {

Sources::Sources(const Grid& grid, Box boxes)
    : grid_(grid), boxes_(std::move(boxes)), cells_(boxes_.size() / grid.dimension()) {}

void Sources::widen(std::size_t axis, double margin, bool downward, bool upward) {
  if (margin == 0) return;
  // A power of two, so that cells whose images were equal stay so.
  margin = std::exp2(std::ceil(std::log2(margin)));
  // Floats are dense at 0, so a robot at rest on the grid's end is not taken to roll off it.
  extend(axis, {downward ? -margin : 0, upward ? margin : 0},
         grid_.axis(axis).is_periodic() ? margin : 0x1p-147);
}

void Sources::extend(std::size_t axis, Interval by, double at_zero) {
  const std::size_t axes = grid_.dimension();
  const Interval range = grid_.axis(axis).range();
  const std::size_t count = boxes_.size() / axes;
  for (std::size_t box = 0; box < count; ++box) {
    Interval side = boxes_[box * axes + axis];
    side = side + Interval{side.lower == 0 ? std::max(by.lower, -at_zero) : by.lower,
                           side.upper == 0 ? std::min(by.upper, at_zero) : by.upper};
    boxes_[box * axes + axis] = {std::max(side.lower, range.lower),
                                 std::min(side.upper, range.upper)};
    for (const bool is_below : {true, false}) {
      const bool protrudes = is_below ? side.lower < range.lower : side.upper > range.upper;
      if (!protrudes || !grid_.axis(axis).is_periodic()) continue;
      Box thin(&boxes_[box * axes], &boxes_[box * axes] + axes);
      const Interval turn = exactly(range.upper) - range.lower;
      thin[axis] = is_below ? Interval{std::max((side + turn).lower, range.lower), range.upper}
                            : Interval{range.lower, std::min((side - turn).upper, range.upper)};
      boxes_.insert(boxes_.end(), thin.begin(), thin.end());
      owners_.push_back(box < cells_ ? box : owners_[box - cells_]);
    }
  }
}

void Sources::enclose(const Enclose& enclose, std::span<const double> turns,
                      std::span<Interval> result) const {
  const std::size_t own_sides = cells_ * grid_.dimension();
  enclose(std::span(boxes_).first(own_sides), result);
  if (owners_.empty()) return;
  Box more(owners_.size() * turns.size());
  enclose(std::span(boxes_).subspan(own_sides), more);
  for (std::size_t index = 0; index < more.size(); ++index) {
    Interval& own = result[owners_[index / turns.size()] * turns.size() + index % turns.size()];
    Interval other = more[index];
    if (!own.is_finite() || !other.is_finite()) {
      own = undefined_interval;
      continue;
    }
    if (const double turn = turns[index % turns.size()]; turn > 0) {
      const Interval whole{turn * (1 - 0x1p-51), turn * (1 + 0x1p-51)};
      other = other + exactly(std::round((own.middle() - other.middle()) / turn)) * whole;
    }
    own = hull(own, other);
  }
}

}  // namespace surefoot
