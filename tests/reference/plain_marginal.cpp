#include "tests/reference/plain_marginal.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace surefoot::reference {
namespace {

Interval probability_bounds(Interval target, bool closed, Interval mean, Interval spread,
                            Noise noise) {
  const auto at = [&](double m, double s) { return probability(target, closed, m, s, noise); };
  const bool middle_is_left = mean.middle() < target.middle();
  const double nearest = std::clamp(target.middle(), mean.lower, mean.upper);
  const double furthest = middle_is_left ? mean.lower : mean.upper;
  Interval bounds{at(furthest, spread.lower), at(nearest, spread.lower)};
  if (spread.lower == 0) bounds.lower = std::min(at(mean.lower, 0), at(mean.upper, 0));
  if (spread.lower == spread.upper) return bounds;

  bounds.lower = std::min(bounds.lower, at(furthest, spread.upper));
  const double a = std::max(target.lower - nearest, nearest - target.upper);
  const double b = a + target.width();
  if (a >= 0) {
    const double peak =
        noise == Noise::uniform ? b : std::sqrt((b * b - a * a) / (2 * std::log(b / a)));
    const double best = std::clamp(std::max(peak, 1e-300), spread.lower, spread.upper);
    bounds.upper = std::max(bounds.upper, at(nearest, best));
  }
  return bounds;
}

std::size_t clamped_cell(const Axis& axis, double x) {
  return axis.locate(std::clamp(x, axis.range().lower, axis.range().upper)).value_or(0);
}

/// Every turn of the axis adds to the same cells.
Marginal wrapped_marginal(const Axis& axis, Interval mean, Interval reached, Interval spread,
                          Noise noise) {
  const auto cells = static_cast<std::int64_t>(axis.cells());
  const double width = axis.range().width() / static_cast<double>(cells);
  const auto place_of = [&](double x) {
    return static_cast<std::int64_t>(std::floor((x - axis.range().lower) / width));
  };
  const auto edge = [&](std::int64_t place) {
    return axis.range().lower + static_cast<double>(place) * width;
  };
  const std::int64_t first = place_of(reached.lower);
  const std::int64_t end = place_of(reached.upper) + 1;
  Marginal result;
  result.first = static_cast<std::size_t>((first % cells + cells) % cells);
  result.targets.resize(static_cast<std::size_t>(std::min(end - first, cells)));
  for (std::int64_t place = first; place < end; ++place) {
    const Interval more =
        probability_bounds({edge(place), edge(place + 1)}, false, mean, spread, noise);
    Interval& sum = result.targets[static_cast<std::size_t>((place - first) % cells)];
    sum = {sum.lower + more.lower, std::min(1.0, sum.upper + more.upper)};
  }
  result.tail = probability({-HUGE_VAL, edge(first)}, false, mean.lower, spread.upper, noise) +
                probability({edge(end), HUGE_VAL}, false, mean.upper, spread.upper, noise);
  return result;
}

}  // namespace

double probability(Interval target, bool closed, double mean, double spread, Noise noise) {
  if (spread == 0) return target.contains(mean) && (closed || mean < target.upper) ? 1 : 0;
  const auto below = [&](double x) {
    const double z = (x - mean) / spread;
    if (noise == Noise::uniform) return std::clamp((z + 1) / 2, 0.0, 1.0);
    return std::erfc(-z / std::numbers::sqrt2) / 2;
  };
  return below(target.upper) - below(target.lower);
}

Marginal marginal(const Axis& axis, Interval mean, Interval whole, Interval spread, Noise noise,
                  double deviations) {
  const double reach = spread.upper * (noise == Noise::gaussian ? deviations : 1);
  if (axis.is_periodic()) {
    return wrapped_marginal(axis, mean, {whole.lower - reach, whole.upper + reach}, spread, noise);
  }
  const std::size_t last = clamped_cell(axis, whole.upper + reach);
  Marginal result;
  result.first = clamped_cell(axis, whole.lower - reach);
  result.targets.reserve(last - result.first + 1);
  for (std::size_t cell = result.first; cell <= last; ++cell) {
    result.targets.push_back(
        probability_bounds(axis.cell(cell), cell + 1 == axis.cells(), mean, spread, noise));
  }
  const Interval inside = probability_bounds(axis.range(), true, mean, spread, noise);
  result.outside = {1 - inside.upper, 1 - inside.lower};
  if (result.first > 0) {
    result.tail += probability({-HUGE_VAL, axis.cell(result.first).lower}, false, mean.lower,
                               spread.upper, noise);
  }
  if (last + 1 < axis.cells()) {
    result.tail +=
        probability({axis.cell(last).upper, HUGE_VAL}, false, mean.upper, spread.upper, noise);
  }
  return result;
}

}  // namespace surefoot::reference
