#include "synth/math/normal_cdf.h"

#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <numbers>

namespace surefoot {

const NormalCdf& NormalCdf::instance() {
  static const NormalCdf table;
  return table;
}

double normal_tail(double z) {
  return std::min(1.0, std::erfc(z / std::numbers::sqrt2) * (0.5 + 1e-12) + 1e-300);
}

double deviations_for(double chance) {
  double z = 32;
  for (int halving = 1; halving <= 11; ++halving) {
    const double less = z - std::ldexp(32, -halving);
    if (normal_tail(less) <= chance) z = less;
  }
  return z;
}

NormalCdf::NormalCdf() {
  const boost::math::normal_distribution<long double> normal;
  for (std::size_t knot = 0; knot < coefficients_.size(); ++knot) {
    const long double z = static_cast<double>(knot) / knots_per_unit - limit;
    auto& c = coefficients_[knot];
    c[0] = static_cast<double>(cdf(normal, z));
    // The density's derivatives obey f(n+1) = -z f(n) - n f(n-1).
    long double derivative = pdf(normal, z);
    long double previous = 0;
    long double factorial = 1;
    for (std::size_t degree = 1; degree < c.size(); ++degree) {
      factorial *= static_cast<long double>(degree);
      c[degree] = static_cast<double>(derivative / factorial);
      const long double next = -z * derivative - static_cast<long double>(degree - 1) * previous;
      previous = derivative;
      derivative = next;
    }
  }
}

}  // namespace surefoot
