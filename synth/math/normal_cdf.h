#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "synth/support/strict_floats.h"

namespace surefoot {

/// The standard normal distribution function as piecewise Taylor polynomials around values from
/// Boost.Math. An abstraction needs millions of values, each to a small absolute error only, and
/// this is several times faster than erfc.
class NormalCdf {
 public:
  /// Bounds the absolute error: below 2e-19 for the cut at 9 deviations, 2e-18 for the remainder of
  /// degree 8 within 1/64 of a knot, and the rest for rounding.
  static constexpr double error = 5e-16;

  /// Beyond this many deviations the function counts as 0 or 1.
  static constexpr double limit = 9;

  static const NormalCdf& instance();

  [[gnu::always_inline]] double operator()(double z) const {
    z = std::clamp(z, -limit, limit);
    constexpr double to_integer = 0x1.8p52 + limit * knots_per_unit;  // Rounds the fraction off.
    const double rounded = z * knots_per_unit + to_integer;
    const double d = z - (rounded - to_integer) / knots_per_unit;
    const double d2 = d * d;
    const auto& c =
        coefficients_[static_cast<std::uint16_t>(std::bit_cast<std::uint64_t>(rounded))];
    // The even and the odd terms, side by side.
    using Terms [[gnu::vector_size(16)]] = double;
    const Terms sums = Terms{c[0], c[1]} +
                       d2 * (Terms{c[2], c[3]} + d2 * (Terms{c[4], c[5]} + d2 * Terms{c[6], c[7]}));
    return sums[0] + d * sums[1];
  }

 private:
  static constexpr double knots_per_unit = 32;

  NormalCdf();

  alignas(64) std::array<std::array<double, 8>,
                         static_cast<std::size_t>(2 * limit * knots_per_unit) + 1> coefficients_{};
};

/// At least the chance that a standard normal is above `z`, to a small relative error.
double normal_tail(double z);
/// About the least z whose tail is at most `chance`, and never less.
double deviations_for(double chance);

}  // namespace surefoot
