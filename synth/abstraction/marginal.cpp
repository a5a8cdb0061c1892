#include "synth/abstraction/marginal.h"

#include <array>
#include <cmath>

#include "synth/model/noise_laws.h"

namespace surefoot {
namespace {

/// Covers a probability's error: two values of a distribution function and their arguments.
constexpr double probability_error = 4 * NormalCdf::error;
/// Spreads are widened to 0 or to this, so that their reciprocals are finite.
constexpr double least_spread = 1e-150;

/// As a function of the mean, and of the spread, a target's probability rises and then falls. So
/// its least value is at a corner of the law, and its greatest there or at a peak.
template <class Shape, std::size_t spreads>
class TargetBounds {
 public:
  /// The mass below an edge at each corner of the law.
  using Corners = std::array<double, 2 * spreads>;

  explicit TargetBounds(const Law& law) : law_(law) {
    scales_.back() = law.spread.upper > 0 ? 1 / law.spread.upper : 0;
    scales_.front() = law.spread.lower > 0 ? 1 / law.spread.lower : 0;
  }

  /// `closed` counts the edge itself, which matters only without noise.
  [[gnu::always_inline]] Corners below(double edge, bool closed) const {
    Corners mass;
    // Most marginals lie far from the grid's ends.
    const double reach = NormalCdf::limit * law_.spread.upper;
    if (edge - law_.mean.upper > reach || law_.mean.lower - edge > reach) {
      mass.fill(edge > law_.mean.upper ? 1 : 0);
      return mass;
    }
    for (std::size_t corner = 0; corner < mass.size(); ++corner) {
      const double distance = edge - (corner % 2 == 0 ? law_.mean.lower : law_.mean.upper);
      const double scale = scales_[corner / 2];
      if (scale > 0) {
        mass[corner] = shape_.cdf(distance * scale);
      } else {
        mass[corner] = distance > 0 || (closed && distance == 0) ? 1 : 0;
      }
    }
    return mass;
  }

  [[gnu::always_inline]] Interval between(Interval target, const Corners& start,
                                          const Corners& end) const {
    double least = end[0] - start[0];
    double most = least;
    for (std::size_t corner = 1; corner < start.size(); ++corner) {
      least = std::min(least, end[corner] - start[corner]);
      most = std::max(most, end[corner] - start[corner]);
    }
    if (law_.mean.contains(target.middle())) {
      most = scales_.front() > 0 ? 1 - 2 * shape_.cdf(-0.5 * target.width() * scales_.front()) : 1;
    } else if constexpr (spreads > 1) {
      most = std::max(most, peak_between_spreads(target));
    }
    return {std::max(0.0, least - probability_error), std::min(1.0, most + probability_error)};
  }

 private:
  double peak_between_spreads(Interval target) const {
    const bool above = target.middle() > law_.mean.upper;
    const double near = above ? target.lower - law_.mean.upper : law_.mean.lower - target.upper;
    const double far = above ? target.upper - law_.mean.upper : law_.mean.lower - target.lower;
    // The best spread lies from near to far; a mean inside the target wants the least.
    if (near < 0 || near >= law_.spread.upper || far <= law_.spread.lower) return 0;
    if (near < least_spread && law_.spread.lower == 0) return 0.5;
    const double best = near > 0 && near < far ? Shape::best_spread(near, far) : near;
    const double spread =
        std::clamp(best, std::max(law_.spread.lower, least_spread), law_.spread.upper);
    return shape_.cdf(far / spread) - shape_.cdf(near / spread);
  }

  Shape shape_;
  Law law_;
  std::array<double, spreads> scales_{};  ///< Reciprocal spreads; 0 for no noise.
};

template <class Shape, std::size_t spreads>
void fill_row(const Axis& axis, const Law& law, Window window, MutableRow row) {
  const TargetBounds<Shape, spreads> bounds(law);
  const auto below = [&](std::size_t edge) {
    return bounds.below(axis.edges()[edge], edge == axis.cells());
  };
  auto start = below(window.first);
  double tail = 0;
  if (window.first > 0) tail += *std::max_element(start.begin(), start.end()) + probability_error;
  for (std::size_t target = 0; target < row.width; ++target) {
    const auto end = below(window.first + target + 1);
    const Interval probability = bounds.between(axis.cell(window.first + target), start, end);
    row.lower()[target] = probability.lower;
    row.gap()[target] = probability.width();
    start = end;
  }
  if (window.end < axis.cells()) {
    tail += 1 - *std::min_element(start.begin(), start.end()) + probability_error;
  }
  const Interval inside = bounds.between(axis.range(), below(0), below(axis.cells()));
  row.outside_lower() = 1 - inside.upper;
  row.outside_upper() = 1 - inside.lower;
  row.tail() = tail;
  total_up(row);
}

Law with_usable_spread(Law law) {
  if (law.spread.lower < least_spread) law.spread.lower = 0;
  if (law.spread.upper > 0) law.spread.upper = std::max(law.spread.upper, least_spread);
  return law;
}

template <class Shape>
Interval target_bounds(Interval target, const Law& law) {
  const TargetBounds<Shape, 2> bounds(law);
  return bounds.between(target, bounds.below(target.lower, false),
                        bounds.below(target.upper, true));
}

template <class Shape>
void fill_row(const Axis& axis, Law law, Window window, MutableRow row) {
  law = with_usable_spread(law);
  if (law.spread.lower == law.spread.upper) return fill_row<Shape, 1>(axis, law, window, row);
  fill_row<Shape, 2>(axis, law, window, row);
}

/// The cell that holds `x`, or the nearest one.
std::uint32_t nearest_cell(const Axis& axis, double x) {
  const auto edges = axis.edges();
  const auto cells = static_cast<double>(axis.cells());
  const double place = (x - edges.front()) / axis.range().width() * cells;
  auto cell = static_cast<std::uint32_t>(std::clamp(place, 0.0, cells - 1));
  while (cell > 0 && x < edges[cell]) --cell;
  while (cell + 1 < axis.cells() && x >= edges[cell + 1]) ++cell;
  return cell;
}

}  // namespace

void total_up(MutableRow row) {
  double lower = 0;
  double gap = 0;
  for (std::size_t target = 0; target < row.width; ++target) {
    lower += row.lower()[target];
    gap += row.gap()[target];
  }
  row.free_mass() = 1 - lower - row.tail();
  row.total_gap() = gap;
}

Window window_of(const Axis& axis, const Law& law, Noise noise) {
  const double reach = law.spread.upper * (is_bounded(noise) ? 1 : tail_deviations);
  // Step outward, since noise too small to change a sum still carries mass across an edge.
  const double step = reach > 0 ? 0x1p-51 : 0;
  const double low = law.mean.lower - reach - step * std::abs(law.mean.lower);
  const double high = law.mean.upper + reach + step * std::abs(law.mean.upper);
  return {nearest_cell(axis, low), nearest_cell(axis, high) + 1};
}

void bound_marginal(const Axis& axis, const Law& law, Noise noise, Window window, MutableRow row) {
  with_law(noise, [&]<class Shape>(Shape) { fill_row<Shape>(axis, law, window, row); });
}

Interval bound_target(Interval target, Law law, Noise noise) {
  law = with_usable_spread(law);
  return with_law(noise, [&]<class Shape>(Shape) { return target_bounds<Shape>(target, law); });
}

void estimate_marginal(const Axis& axis, const Law& law, Noise noise, Window window,
                       Interval outside, double* probabilities) {
  // One Gaussian with the variance of the noise plus that of a mean drawn evenly from its range.
  const double spread = law.spread.middle();
  const double variance = variance_of(noise, spread) + law.mean.width() * law.mean.width() / 12;
  const double scale = 1 / std::clamp(std::sqrt(variance), least_spread, 1 / least_spread);
  const double mean = law.mean.middle();
  const NormalCdf& cdf = NormalCdf::instance();
  const auto below = [&](std::size_t edge) { return cdf((axis.edges()[edge] - mean) * scale); };

  const double inside =
      std::min(std::max(below(axis.cells()) - below(0), 1 - outside.upper), 1 - outside.lower);
  double start = below(window.first);
  const double covered = below(window.end) - start;
  const double factor = covered > 1e-12 ? inside / covered : 0;
  for (std::size_t target = 0; target < window.width(); ++target) {
    const double end = below(window.first + target + 1);
    probabilities[target] = std::max(0.0, end - start) * factor;
    start = end;
  }
}

}  // namespace surefoot
