#include "synth/math/flow/parallelotope.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

/// Adds the matrix of an ellipsoid that is about as large as `set`, round `mean`.
void add_shape(const NoisySet& set, const std::vector<std::size_t>& axes,
               const std::vector<double>& mean, double deviations, std::vector<double>& shape) {
  const std::size_t n = axes.size();
  const Zonotope& bounded = set.bounded;
  std::vector<double> vector(n);
  std::vector<double> scales(n);
  const auto add = [&](double weight, std::vector<double>& sum) {
    for (std::size_t row = 0; row < n; ++row) {
      for (std::size_t column = 0; column <= row; ++column)
        sum[row * n + column] += weight * vector[row] * vector[column];
    }
  };
  for (std::size_t row = 0; row < n; ++row) {
    vector[row] = bounded.side(axes[row]).middle() - mean[row];
    scales[row] = radius(bounded.side(axes[row])) + flow_underflow;
    for (std::size_t column = 0; column <= row; ++column) {
      shape[row * n + column] +=
          deviations * deviations * set.covariance[axes[row] * bounded.axes() + axes[column]];
    }
  }
  add(2, shape);
  // Many short generators that point one way count as one long one.
  std::vector<double> own(n * n);
  for (std::size_t index = 0; index < bounded.generators(); ++index) {
    double length = 0;
    for (std::size_t row = 0; row < n; ++row) {
      vector[row] = bounded.generator(axes[row], index);
      length = std::max(length, std::abs(vector[row]) / scales[row]);
    }
    if (length > 1e-9) add(1 / length, own);
  }
  for (std::size_t entry = 0; entry < own.size(); ++entry) shape[entry] += own[entry];
}

/// Cholesky's factor, in place, with a diagonal of at least `least`.
void factorize(std::vector<double>& shape, const std::vector<double>& least) {
  const std::size_t n = least.size();
  for (std::size_t row = 0; row < n; ++row) {
    const double floor = least[row] * least[row] + 1e-6 * shape[row * n + row];
    for (std::size_t column = 0; column <= row; ++column) {
      double rest = shape[row * n + column];
      for (std::size_t k = 0; k < column; ++k) rest -= shape[row * n + k] * shape[column * n + k];
      shape[row * n + column] =
          column < row ? rest / shape[column * n + column] : std::sqrt(std::max(rest, 0.0) + floor);
    }
  }
}

}  // namespace

Parallelotope::Parallelotope(std::vector<std::size_t> free, std::vector<std::size_t> kept,
                             const Box& sides)
    : free_(std::move(free)),
      kept_(std::move(kept)),
      slopes_(kept_.size() * free_.size()),
      frame_(kept_.size() * kept_.size()) {
  for (const Interval side : sides) {
    frame_[centre_.size() * (kept_.size() + 1)] =
        radius(side) * (1 + flow_rounding) + flow_underflow;
    centre_.push_back(side.middle());
  }
  invert();
}

void Parallelotope::fit(std::span<const NoisySet> sets, double deviations,
                        std::span<const double> least, double slack) {
  std::vector<std::size_t> axes = free_;
  axes.insert(axes.end(), kept_.begin(), kept_.end());
  const std::size_t n = axes.size();
  const std::size_t first = free_.size();
  const auto count = static_cast<double>(sets.size());
  std::vector<double> mean(n);
  std::vector<double> floors(n);
  for (std::size_t row = 0; row < n; ++row) {
    for (const NoisySet& set : sets) mean[row] += set.bounded.side(axes[row]).middle() / count;
    floors[row] = least[axes[row]];
  }
  std::vector<double> shape(n * n);
  for (const NoisySet& set : sets) add_shape(set, axes, mean, deviations, shape);
  for (double& entry : shape) entry /= count;
  factorize(shape, floors);
  for (std::size_t row = 0; row < kept_.size(); ++row) {
    const double* factors = &shape[(first + row) * n];
    std::copy_n(factors + first, row + 1, &frame_[row * kept_.size()]);
    centre_[row] = mean[first + row];
    for (std::size_t column = first; column-- > 0;) {
      double rest = factors[column];
      for (std::size_t k = column + 1; k < first; ++k)
        rest -= slopes_[row * first + k] * shape[k * n + column];
      slopes_[row * first + column] = rest / shape[column * n + column];
      centre_[row] -= slopes_[row * first + column] * mean[column];
    }
  }
  invert();
  Box range(kept_.size(), {-0.05, 0.05});
  for (const NoisySet& set : sets)
    std::ranges::transform(range, coordinates(set, deviations), range.begin(), hull);
  rescale(range, slack);
}

void Parallelotope::grow(std::span<const NoisySet> sets, double deviations, double slack) {
  Box range(kept_.size(), {-1 / slack, 1 / slack});
  for (const NoisySet& set : sets)
    std::ranges::transform(range, coordinates(set, deviations), range.begin(), hull);
  rescale(range, slack);
}

void Parallelotope::rescale(const Box& range, double slack) {
  const std::size_t n = kept_.size();
  for (std::size_t row = 0; row < n; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      centre_[row] += frame_[row * n + column] * range[column].middle();
      frame_[row * n + column] *= slack * radius(range[column]);
    }
  }
  invert();
}

void Parallelotope::invert() {
  const std::size_t n = kept_.size();
  inverse_.assign(n * n, 0);
  residual_ = 0;
  for (std::size_t row = 0; row < n; ++row) {
    double residual = 0;
    for (std::size_t column = row + 1; column-- > 0;) {
      double rest = column == row ? 1 : 0;
      double size = rest;
      for (std::size_t k = column + 1; k <= row; ++k) {
        rest -= inverse_[row * n + k] * frame_[k * n + column];
        size += std::abs(inverse_[row * n + k] * frame_[k * n + column]);
      }
      inverse_[row * n + column] = rest / frame_[column * n + column];
      residual += flow_rounding * size;
    }
    if (!(residual <= residual_)) residual_ = std::isfinite(residual) ? residual : HUGE_VAL;
  }
}

Box Parallelotope::coordinates(NoisySet set, double deviations) const {
  AffineMap offset(set.bounded.axes());
  AffineMap turn(offset.axes);
  for (std::size_t row = 0; row < kept_.size(); ++row) {
    offset.shift[kept_[row]] = -centre_[row];
    for (std::size_t column = 0; column < free_.size(); ++column)
      offset.at(kept_[row], free_[column]) = -slopes_[row * free_.size() + column];
    for (std::size_t column = 0; column <= row; ++column)
      turn.at(kept_[row], kept_[column]) = inverse_[row * kept_.size() + column];
  }
  set.map(offset);
  set.map(turn);
  Box range;
  for (const std::size_t axis : kept_) range.push_back(set.side(axis, deviations));
  return range;
}

// t = inverse * L t + (I - inverse * L) t, so |t| is at most the first term's size over 1 -
// residual.
bool Parallelotope::contains(const NoisySet& set, double deviations) const {
  const double most = 1 - residual_ - flow_rounding;
  return std::ranges::all_of(coordinates(set, deviations), [&](Interval side) {
    return -most <= side.lower && side.upper <= most;
  });
}

void Parallelotope::write(std::span<const std::size_t> places, AffineMap& place, Box& box) const {
  for (std::size_t row = 0; row < kept_.size(); ++row) {
    const std::size_t own = places[kept_[row]];
    box[own] = {-1, 1};
    place.shift[own] = centre_[row];
    for (std::size_t column = 0; column < free_.size(); ++column)
      place.at(own, places[free_[column]]) = slopes_[row * free_.size() + column];
    for (std::size_t column = 0; column <= row; ++column)
      place.at(own, places[kept_[column]]) = frame_[row * kept_.size() + column];
  }
}

}  // namespace surefoot
