#include "synth/dynamics/learned/likelihood.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace surefoot {
namespace {

constexpr std::size_t most_observations_fitted = 400;

}  // namespace

Likelihood::Likelihood(const Observations& observations)
    : points_(std::min(observations.values.size(), most_observations_fitted),
              observations.dimension()),
      values_(points_.rows()) {
  const auto count = static_cast<std::size_t>(points_.rows());
  for (std::uint32_t row = 0; row < count; ++row) {
    const std::size_t source = row * observations.values.size() / count;
    values_[row] = observations.values[source];
    points_.row(row) = Eigen::Map<const Eigen::RowVectorXd>(
        &observations.points[source * observations.dimension()], points_.cols());
  }
}

Eigen::VectorXd Likelihood::natural_scales() const {
  Eigen::VectorXd scales(points_.cols() + 2);
  scales.head(points_.cols()) = points_.colwise().maxCoeff() - points_.colwise().minCoeff();
  scales.tail(2).setConstant(std::sqrt(values_.array().square().mean()));
  for (double& scale : scales.head(points_.cols())) scale = scale > 1e-100 ? scale : 1;
  return scales.array().max(1e-100).log();
}

double Likelihood::value(const Eigen::VectorXd& logarithms) {
  const Eigen::Index count = points_.rows();
  const Eigen::Index dimension = points_.cols();
  scaled_ = points_ * (-logarithms.head(dimension)).array().exp().matrix().asDiagonal();
  kernel_.setZero(count, count);
  for (Eigen::Index column = 0; column < count; ++column) {
    auto entries = kernel_.col(column).tail(count - column).array();
    for (Eigen::Index axis = 0; axis < dimension; ++axis) entries += squares(column, axis);
    entries = (-0.5 * entries.min(200.0)).exp();
  }
  signal_ = std::exp(logarithms[dimension]);
  ratio_ = std::exp(2 * (logarithms[dimension + 1] - logarithms[dimension]));
  kernel_.diagonal().array() += ratio_ + Kernel::least_noise * Kernel::least_noise;
  cholesky_.compute(kernel_);
  weights_ = values_ / signal_;
  cholesky_.solveInPlace(weights_);
  const double result = (0.5 * weights_.col(0).dot(values_) / signal_ +
                         cholesky_.matrixLLT().diagonal().array().log().sum()) /
                            static_cast<double>(count) +
                        logarithms[dimension];
  if (result < least_) {
    least_ = result;
    best_ = logarithms;
  }
  return result;
}

double Likelihood::operator()(const Eigen::VectorXd& logarithms, Eigen::VectorXd& gradient) {
  const double result = value(logarithms);
  if (!std::isfinite(result)) throw std::runtime_error("the likelihood overflows");
  const Eigen::Index count = points_.rows();
  const Eigen::Index dimension = points_.cols();
  invert();
  gradient.setZero(dimension + 2);
  for (Eigen::Index column = 0; column < count; ++column) {
    auto entries = inverse_.col(column).tail(count - column).array();
    entries -= weights_(column, 0) * weights_.col(0).tail(count - column).array();
    gradient[dimension + 1] += ratio_ * entries[0];
    entries *= kernel_.col(column).tail(count - column).array();
    gradient[dimension] += 2 * entries.sum() - entries[0];
    for (Eigen::Index axis = 0; axis < dimension; ++axis) {
      gradient[axis] += (entries * squares(column, axis)).sum();
    }
  }
  gradient[dimension] -= gradient[dimension + 1];
  gradient /= static_cast<double>(count);
  return result;
}

const Eigen::ArrayXd& Likelihood::squares(Eigen::Index first, Eigen::Index axis) {
  squares_ = (scaled_.col(axis).tail(scaled_.rows() - first).array() - scaled_(first, axis))
                 .square()
                 .min(200.0);
  return squares_;
}

void Likelihood::invert() {
  constexpr Eigen::Index step = 32;
  const Eigen::Index count = points_.rows();
  inverse_.setIdentity(count, count);
  for (Eigen::Index first = 0; first < count; first += step) {
    const Eigen::Index rest = count - first;
    const auto factor = cholesky_.matrixLLT().bottomRightCorner(rest, rest);
    auto columns = inverse_.block(first, first, rest, std::min(step, rest));
    factor.triangularView<Eigen::Lower>().solveInPlace(columns);
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(columns);
  }
}

}  // namespace surefoot
