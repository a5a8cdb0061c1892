#pragma once

#include "synth/math/expression.h"
#include "synth/math/interval.h"

namespace surefoot {

/// A plane near an operation. For all x in the interval `a` and y in `b`, the result lies within
/// `error` of value + left * (x - a.middle()) + right * (y - b.middle()), but for a few roundings
/// of those terms. Where no plane is known, `error` is infinite or NaN.
struct Tangent {
  double value = 0;
  double left = 0;
  double right = 0;
  double error = 0;
};

/// For any operation but min, max and select. `range` is its finite enclosure on `a` and `b`.
Tangent tangent(Operation operation, Interval a, Interval b, Interval range);

/// For min, max, and a select that may go either way. `difference` holds x - y, and holds 0.
Tangent tangent_of_choice(Operation operation, Interval a, Interval b, Interval difference);

}  // namespace surefoot
