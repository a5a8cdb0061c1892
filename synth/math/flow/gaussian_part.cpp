#include "synth/math/flow/gaussian_part.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/math/flow/passage.h"

namespace surefoot {
namespace {

struct GaussNode {
  double place;
  double weight;
};

/// Gauss and Legendre's rule on [0, 1], which is exact up to degree 7.
constexpr std::array<GaussNode, 4> gauss_nodes = {{{0.06943184420297371, 0.17392742256872692},
                                                   {0.33000947820757187, 0.32607257743127305},
                                                   {0.66999052179242813, 0.32607257743127305},
                                                   {0.93056815579702629, 0.17392742256872692}}};

/// At least exp(x), for x up to 1; and 1 below 0.
double growth(double x) { return x > 0 ? 1 + x + x * x : 1; }

/// Sets the lower triangle to that of matrix * covariance * its transpose. `half` is scratch.
void transform(const double* matrix, std::size_t n, double* covariance, double* half) {
  multiply_rows(matrix, n, covariance, half, n, 0, n);
  for (std::size_t row = 0; row < n; ++row) {
    for (std::size_t column = 0; column < row; ++column)
      std::swap(half[row * n + column], half[column * n + row]);
  }
  multiply_rows(matrix, n, half, covariance, n, 0, n);
}

/// Mirrors the lower triangle, each of whose entries errs by less than flow_rounding times the two
/// states' sizes.
void cover_rounding(const std::vector<double>& sizes, double* covariance) {
  const std::size_t n = sizes.size();
  for (std::size_t row = 0; row < n; ++row) {
    covariance[row * n + row] += static_cast<double>(n) * flow_rounding * sizes[row] * sizes[row];
    for (std::size_t column = 0; column < row; ++column) {
      covariance[column * n + row] = covariance[row * n + column];
    }
  }
}

}  // namespace

void map_covariance(const AffineMap& map, std::vector<double>& covariance) {
  const std::size_t n = map.axes;
  std::vector<double> sizes(n);
  for (std::size_t column = 0; column < n; ++column) {
    const double deviation = std::sqrt(covariance[column * (n + 1)]);
    for (std::size_t row = 0; row < n; ++row)
      sizes[row] += std::abs(map.matrix[row * n + column]) * deviation;
  }
  std::vector<double> half(n * n);
  transform(map.matrix.data(), n, covariance.data(), half.data());
  for (std::size_t first = 0; first < map.noises.size(); first += n) {
    const double* noise = &map.noises[first];
    for (std::size_t row = 0; row < n; ++row) {
      if (noise[row] == 0) continue;
      sizes[row] += std::abs(noise[row]);
      for (std::size_t column = 0; column <= row; ++column)
        covariance[row * n + column] += noise[row] * noise[column];
    }
  }
  cover_rounding(sizes, covariance.data());
}

GaussianPart::GaussianPart(std::size_t states, std::vector<double> diffusion)
    : states_(states), covariance_(states * states), scratch_(states * (states + 5)) {
  for (auto* vector : {&rates_, &reaches_, &deviations_, &drifts_, &jumps_, &sizes_, &next_}) {
    vector->resize(states);
  }
  const std::size_t columns = diffusion.size() / states;
  for (std::size_t column = 0; column < columns; ++column) {
    for (std::size_t row = 0; row < states; ++row) {
      next_[row] = diffusion[row * columns + column];
      if (next_[row] != 0) rates_[row] += next_[row] * next_[row] + flow_underflow;
    }
    if (std::ranges::count(next_, 0.0) == std::ssize(next_)) continue;
    columns_.insert(columns_.end(), next_.begin(), next_.end());
  }
}

void GaussianPart::reset() {
  std::ranges::fill(covariance_, 0);
  std::ranges::fill(reaches_, 0);
}

bool GaussianPart::bound(const Linearization& planes, double time, double deviations) {
  for (std::size_t state = 0; state < states_; ++state) {
    const double rate = 2 * time * planes.slopes(state)[state];
    const double size = std::abs(rate);
    if (!(size <= 1)) return false;
    const double own =
        growth(rate) * variance(state) + rates_[state] * time * (1 + size / 2 + size * size / 2);
    deviations_[state] = std::sqrt(own) * (1 + flow_rounding);
    reaches_[state] = 1.02 * deviations * deviations_[state];
  }
  for (std::size_t round = 0; round < states_ + 12; ++round) {
    bool holds = true;
    for (std::size_t state = 0; state < states_; ++state) {
      const double* slopes = planes.slopes(state);
      double sum = 0;
      for (std::size_t other = 0; other < states_; ++other) {
        if (other != state) sum += std::abs(slopes[other]) * reaches_[other];
      }
      drifts_[state] = time * growth(time * slopes[state]) * sum * (1 + flow_rounding);
      next_[state] = deviations * deviations_[state] + drifts_[state];
      holds = holds && 1.001 * next_[state] <= reaches_[state];
    }
    if (holds) return true;
    for (std::size_t state = 0; state < states_; ++state) reaches_[state] = 1.04 * next_[state];
  }
  std::ranges::fill(reaches_, 0);
  return false;
}

void GaussianPart::spread(const Linearization& planes, double time, const double* base,
                          std::vector<double>& vector) {
  for (std::size_t state = 0; state < states_; ++state) {
    const double* slopes = planes.slopes(state);
    double sum = 0;
    for (std::size_t other = 0; other < states_; ++other)
      sum += std::abs(slopes[other]) * vector[other];
    next_[state] = time * sum + (base != nullptr ? base[state] : 0);
  }
  vector.swap(next_);
}

void GaussianPart::advance(const Linearization& planes, double time, const double* series) {
  const std::size_t n = states_;
  jumps_ = reaches_;
  for (const double share : {1.0, 0.5, 0.34, 0.25}) spread(planes, share * time, nullptr, jumps_);
  sizes_ = deviations_;
  for (int power = 0; power < 3; ++power) spread(planes, time, deviations_.data(), sizes_);

  transform(series, n, covariance_.data(), scratch_.data());
  add_noise(planes, time);
  cover_rounding(sizes_, covariance_.data());
}

/// Adds to the lower triangle.
void GaussianPart::add_noise(const Linearization& planes, double time) {
  const std::size_t n = states_;
  double* terms = scratch_.data();
  for (std::size_t first = 0; first < columns_.size(); first += n) {
    std::copy_n(&columns_[first], n, terms);
    for (std::size_t power = 1; power < 4; ++power) {
      for (std::size_t row = 0; row < n; ++row) {
        double sum = 0;
        for (std::size_t k = 0; k < n; ++k)
          sum += planes.slopes(row)[k] * terms[(power - 1) * n + k];
        terms[power * n + row] = sum * time / static_cast<double>(power);
      }
    }
    for (const auto [s, weight] : gauss_nodes) {
      for (std::size_t row = 0; row < n; ++row) {
        next_[row] =
            terms[row] + s * (terms[n + row] + s * (terms[2 * n + row] + s * terms[3 * n + row]));
        if (next_[row] == 0) continue;
        const double factor = weight * time * next_[row];
        for (std::size_t column = 0; column <= row; ++column) {
          covariance_[row * n + column] += factor * next_[column];
        }
      }
    }
  }
}

}  // namespace surefoot
