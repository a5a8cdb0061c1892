#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <limits>

#include "synth/dynamics/learned/gaussian_process.h"

namespace surefoot {

/// The negative log marginal likelihood per observation, up to a constant, and the best argument
/// that it was given. The arguments are the logarithms of the length scales, the signal and the
/// noise.
class Likelihood {
 public:
  explicit Likelihood(const Observations& observations);

  /// The size that each argument would have if nothing else were known.
  Eigen::VectorXd natural_scales() const;

  double value(const Eigen::VectorXd& logarithms);

  /// The value and its gradient, which is the trace of (K^-1 - w w^T) dK / 2.
  double operator()(const Eigen::VectorXd& logarithms, Eigen::VectorXd& gradient);

  /// Empty if no value was finite.
  const Eigen::VectorXd& best() const { return best_; }

 private:
  /// The squared offsets on one axis between an observation and those from it on.
  const Eigen::ArrayXd& squares(Eigen::Index first, Eigen::Index axis);

  /// Only the lower triangle, which takes a third of the work: the columns from j on depend only
  /// on the factor's rows and columns from j on.
  void invert();

  Eigen::MatrixXd points_;
  Eigen::VectorXd values_;
  double least_ = std::numeric_limits<double>::infinity();
  Eigen::VectorXd best_;

  // Of the last argument, divided by the signal's variance. Only lower triangles are kept.
  double signal_ = 1;
  double ratio_ = 1;
  Eigen::MatrixXd scaled_, kernel_, inverse_, weights_;
  Eigen::ArrayXd squares_;
  Eigen::LLT<Eigen::MatrixXd> cholesky_;
};

}  // namespace surefoot
