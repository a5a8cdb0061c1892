#pragma once

#include <span>
#include <vector>

namespace surefoot {

float float_at_or_above(double x);

/// The state as firmware would hold it.
std::vector<float> nearest_floats(std::span<const double> state);
float nearest_finite_float(double x);

}  // namespace surefoot
