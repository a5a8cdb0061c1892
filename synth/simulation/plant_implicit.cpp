#include "synth/simulation/plant_implicit.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace surefoot {
namespace {

constexpr double implicit_share = 1 / (2 + std::numbers::sqrt2);

}  // namespace

void ImplicitStepper::linearize(const System& system, const Vector& state, const Vector& slope,
                                std::span<const double> nudges) {
  start_ = state;
  slope_ = slope;
  jacobian_.resize(state.size(), state);
  Vector nudged = state;
  Vector other = slope;
  for (std::size_t column = 0; column < state.size(); ++column) {
    nudged[column] += nudges[column];
    system(nudged, other);
    for (std::size_t row = 0; row < state.size(); ++row) {
      const double rate = (other[row] - slope[row]) / (nudged[column] - state[column]);
      jacobian_[row][column] = std::isfinite(rate) ? rate : 0;
    }
    nudged[column] = state[column];
  }
}

double ImplicitStepper::fastest_rate() const {
  double most = 0;
  for (std::size_t row = 0; row < start_.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      most = std::max(most, std::abs(jacobian_[row][column] * jacobian_[column][row]));
    }
  }
  return std::sqrt(most);
}

void ImplicitStepper::invert(double factor) {
  const std::size_t size = start_.size();
  std::vector<Vector> matrix = jacobian_;
  inverse_.assign(size, Vector(size));
  for (std::size_t row = 0; row < size; ++row) {
    for (double& entry : matrix[row]) entry *= -factor;
    matrix[row][row] += 1;
    inverse_[row][row] = 1;
  }
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    for (std::size_t row = pivot + 1; row < size; ++row) {
      if (std::abs(matrix[row][pivot]) <= std::abs(matrix[pivot][pivot])) continue;
      matrix[row].swap(matrix[pivot]);
      inverse_[row].swap(inverse_[pivot]);
    }
    const double divisor = matrix[pivot][pivot];
    for (double& entry : matrix[pivot]) entry /= divisor;
    for (double& entry : inverse_[pivot]) entry /= divisor;
    for (std::size_t row = 0; row < size; ++row) {
      const double multiple = matrix[row][pivot];
      for (std::size_t column = 0; column < size && row != pivot; ++column) {
        matrix[row][column] -= multiple * matrix[pivot][column];
        inverse_[row][column] -= multiple * inverse_[pivot][column];
      }
    }
  }
}

ImplicitStepper::Vector ImplicitStepper::solved(const Vector& right) const {
  Vector result(right.size());
  for (std::size_t row = 0; row < right.size(); ++row) {
    result[row] = std::inner_product(right.begin(), right.end(), inverse_[row].begin(), 0.0);
  }
  return result;
}

void ImplicitStepper::step(const System& system, double length, Vector& end, Vector& end_slope,
                           Vector& error) {
  const std::size_t size = start_.size();
  length_ = length;
  invert(implicit_share * length);
  first_stage_ = solved(slope_);
  for (std::size_t k = 0; k < size; ++k) end[k] = start_[k] + length / 2 * first_stage_[k];
  Vector middle_slope(size);
  system(end, middle_slope);
  Vector right(size);
  for (std::size_t k = 0; k < size; ++k) right[k] = middle_slope[k] - first_stage_[k];
  second_stage_ = solved(right);
  for (std::size_t k = 0; k < size; ++k) {
    second_stage_[k] += first_stage_[k];
    end[k] = start_[k] + length * second_stage_[k];
  }
  system(end, end_slope);
  for (std::size_t k = 0; k < size; ++k) {
    right[k] = end_slope[k] - (6 + std::numbers::sqrt2) * (second_stage_[k] - middle_slope[k]) -
               2 * (first_stage_[k] - slope_[k]);
  }
  const Vector third_stage = solved(right);
  for (std::size_t k = 0; k < size; ++k) {
    error[k] = length / 6 * (first_stage_[k] - 2 * second_stage_[k] + third_stage[k]);
  }
}

void ImplicitStepper::state_at(double share, Vector& result) const {
  const double scale = length_ * share / (1 - 2 * implicit_share);
  for (std::size_t k = 0; k < start_.size(); ++k) {
    result[k] = start_[k] + scale * ((1 - share) * first_stage_[k] +
                                     (share - 2 * implicit_share) * second_stage_[k]);
  }
}

}  // namespace surefoot
