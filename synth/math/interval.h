#pragma once

#include <cmath>
#include <vector>

#include "synth/support/strict_floats.h"

namespace surefoot {

/// The closed set of reals from `lower` to `upper`.
struct Interval {
  double lower = 0;
  double upper = 0;

  double width() const { return upper - lower; }
  double middle() const { return 0.5 * lower + 0.5 * upper; }
  bool contains(double x) const { return lower <= x && x <= upper; }
  bool is_finite() const { return std::isfinite(lower) && std::isfinite(upper); }
  bool operator==(const Interval&) const = default;
};

/// One interval per axis.
using Box = std::vector<Interval>;

}  // namespace surefoot
