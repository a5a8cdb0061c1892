#include "synth/math/floats.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

namespace surefoot {

float float_at_or_above(double x) {
  const auto nearest = static_cast<float>(x);
  return nearest >= x ? nearest : std::nextafter(nearest, std::numeric_limits<float>::infinity());
}

std::vector<float> nearest_floats(std::span<const double> state) {
  std::vector<float> floats;
  for (const double x : state) {
    const bool overflows = std::abs(x) > std::numeric_limits<float>::max();
    floats.push_back(static_cast<float>(overflows ? x * HUGE_VAL : x));
  }
  return floats;
}

float nearest_finite_float(double x) {
  return static_cast<float>(std::clamp<double>(x, -FLT_MAX, FLT_MAX));
}

}  // namespace surefoot
