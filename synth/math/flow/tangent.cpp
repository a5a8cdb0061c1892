#include "synth/math/flow/tangent.h"

#include <cmath>
#include <limits>

#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

constexpr Tangent no_tangent = {0, 0, 0, std::numeric_limits<double>::infinity()};

/// Taylor's formula at the middle of `a`. `bend` holds the second derivative on all of `a`.
Tangent curved_tangent(Interval a, double value, double slope, Interval bend) {
  if (!bend.is_finite()) return no_tangent;
  const double weight = 0.25 * radius(a) * radius(a);
  const double below = weight * std::min(bend.lower, 0.0);
  const double above = weight * std::max(bend.upper, 0.0);
  return {value + (below + above), slope, 0, above - below + flow_rounding * std::abs(value)};
}

/// The mean value form. `by_a` and `by_b` hold the partial derivatives.
Tangent sloped_tangent(Operation operation, Interval a, Interval b, Interval by_a, Interval by_b) {
  if (!by_a.is_finite() || !by_b.is_finite()) return no_tangent;
  return {operate(operation, a.middle(), b.middle()), by_a.middle(), by_b.middle(),
          radius(by_a) * radius(a) + radius(by_b) * radius(b)};
}

Tangent tangent_of_quotient(Interval a, Interval b) {
  const double inverse = 1 / b.middle();
  const double value = a.middle() * inverse;
  const double first_order = (radius(a) + std::abs(value) * radius(b)) * std::abs(inverse);
  return {value, inverse, -value * inverse,
          first_order * radius(b) / std::min(std::abs(b.lower), std::abs(b.upper))};
}

Tangent tangent_of_power(Interval a, Interval b, Interval range) {
  if (b.width() != 0) {
    return sloped_tangent(Operation::power, a, b, b * range / a, range * log(a));
  }
  const Interval at = exactly(a.middle());
  const Interval slope = b * pow(at, b - 1);
  Tangent result =
      curved_tangent(a, std::pow(at.lower, b.lower), slope.middle(), b * (b - 1) * pow(a, b - 2));
  result.error += radius(slope) * radius(a);
  return result;
}

Tangent tangent_of_abs(Interval a) {
  if (a.lower >= 0) return {a.middle(), 1};
  if (a.upper <= 0) return {-a.middle(), -1};
  const double slope = (a.upper + a.lower) / a.width();
  const double gap = 0.5 * std::max(-a.lower * (1 + slope), a.upper * (1 - slope));
  return {slope * a.middle() + gap, slope, 0, gap + flow_rounding * a.width()};
}

Tangent tangent_of_mod(Interval a, Interval b) {
  const Interval turns = floor(a / b);
  if (turns.width() != 0) return no_tangent;
  return {a.middle() - turns.lower * b.middle(), 1, -turns.lower, flow_rounding * magnitude(a)};
}

Tangent tangent_of_hypot(Interval a, Interval b, Interval range) {
  const auto share = [range](Interval side) {
    return range.lower > 0 ? intersection(side / range, {-1, 1}) : Interval{-1, 1};
  };
  return sloped_tangent(Operation::hypot, a, b, share(a), share(b));
}

Tangent tangent_of_atan2(Interval y, Interval x) {
  if (atan2_jumps(y, x)) return no_tangent;
  const Interval norm = square(y) + square(x);
  return sloped_tangent(Operation::atan2, y, x, x / norm, -y / norm);
}

Tangent tangent_of_asin(Interval a, double value, double sign) {
  const double x = a.middle();
  const Interval rest = 1 - square(a);
  return curved_tangent(a, value, sign / std::sqrt((1 - x) * (1 + x)),
                        sign * a / (rest * sqrt(rest)));
}

}  // namespace

Tangent tangent(Operation operation, Interval a, Interval b, Interval range) {
  const double x = a.middle();
  const double y = b.middle();
  switch (operation) {
    case Operation::negate:
      return {-x, -1};
    case Operation::add:
      return {x + y, 1, 1};
    case Operation::subtract:
      return {x - y, 1, -1};
    case Operation::multiply:
      return {x * y, y, x, radius(a) * radius(b)};
    case Operation::divide:
      return tangent_of_quotient(a, b);
    case Operation::square:
      return curved_tangent(a, x * x, 2 * x, exactly(2));
    case Operation::power:
      return tangent_of_power(a, b, range);
    case Operation::sin:
      return curved_tangent(a, std::sin(x), std::cos(x), -range);
    case Operation::cos:
      return curved_tangent(a, std::cos(x), -std::sin(x), -range);
    case Operation::tan: {
      const double value = std::tan(x);
      return curved_tangent(a, value, 1 + value * value, 2 * range * (1 + square(range)));
    }
    case Operation::atan:
      return curved_tangent(a, std::atan(x), 1 / (1 + x * x), -2 * a / square(1 + square(a)));
    case Operation::tanh: {
      const double inverse = 1 / std::cosh(x);
      return curved_tangent(a, std::tanh(x), inverse * inverse, 2 * range * (square(range) - 1));
    }
    case Operation::exp:
      return curved_tangent(a, std::exp(x), std::exp(x), range);
    case Operation::log:
      return curved_tangent(a, std::log(x), 1 / x, -1 / square(a));
    case Operation::sqrt:
      return curved_tangent(a, std::sqrt(x), 0.5 / std::sqrt(x), -0.25 / (a * range));
    case Operation::asin:
      return tangent_of_asin(a, std::asin(x), 1);
    case Operation::acos:
      return tangent_of_asin(a, std::acos(x), -1);
    case Operation::sinh:
      return curved_tangent(a, std::sinh(x), std::cosh(x), range);
    case Operation::cosh:
      return curved_tangent(a, std::cosh(x), std::sinh(x), range);
    case Operation::abs:
      return tangent_of_abs(a);
    case Operation::mod:
      return tangent_of_mod(a, b);
    case Operation::hypot:
      return tangent_of_hypot(a, b, range);
    case Operation::atan2:
      return tangent_of_atan2(a, b);
    default:
      return no_tangent;
  }
}

Tangent tangent_of_choice(Operation operation, Interval a, Interval b, Interval difference) {
  // Each is (x + y) / 2 plus a multiple of |x - y|.
  const double mean = 0.5 * (a.middle() + b.middle());
  const double rounding = flow_rounding * (magnitude(a) + magnitude(b));
  if (operation == Operation::select) {
    return {mean, 0.5, 0.5, 0.5 * magnitude(difference) + rounding};
  }
  const double half = operation == Operation::max ? 0.5 : -0.5;
  const Tangent kink = tangent_of_abs(difference);
  const double value = kink.value + kink.left * (a.middle() - b.middle() - difference.middle());
  return {mean + half * value, 0.5 + half * kink.left, 0.5 - half * kink.left,
          0.5 * kink.error + rounding};
}

}  // namespace surefoot
