#pragma once

#include <cstddef>
#include <vector>

#include "synth/math/flow/affine_map.h"
#include "synth/math/flow/linearization.h"

namespace surefoot {

/// Makes `covariance` at least that of a Gaussian that has gone through `map`.
void map_covariance(const AffineMap& map, std::vector<double>& covariance);

/// The part e of a state that follows de = A e dt + G dW, where A are the slopes of each step of a
/// flow. docs/method.md#tubes has the proof. Each thread needs its own.
class GaussianPart {
 public:
  /// `diffusion` is G, by rows.
  GaussianPart(std::size_t states, std::vector<double> diffusion);

  /// Makes e 0.
  void reset();
  void map(const AffineMap& map) { map_covariance(map, covariance_); }
  const std::vector<double>& covariance() const { return covariance_; }

  /// Bounds e during a step, but for a chance of 4 Q(deviations) per state. False if the step is
  /// too long for that.
  bool bound(const Linearization& planes, double time, double deviations);
  /// Of the step that was bounded last: the most that |e| is,
  double reach(std::size_t state) const { return reaches_[state]; }
  /// the deviation of the part that is a martingale, and the most that the other states add.
  double deviation(std::size_t state) const { return deviations_[state]; }
  double drift(std::size_t state) const { return drifts_[state]; }

  /// Takes that step. `series` is the exponential's, up to the cube.
  void advance(const Linearization& planes, double time, const double* series);
  /// The most by which that has moved e from where its equation led.
  double jump(std::size_t state) const { return jumps_[state]; }
  /// At least e's variance. It is exact to a hundred-thousandth if A is diagonal.
  double variance(std::size_t state) const { return covariance_[state * (states_ + 1)]; }

 private:
  /// Replaces `vector` by time * |A| * vector, plus `base` unless that is null.
  void spread(const Linearization& planes, double time, const double* base,
              std::vector<double>& vector);
  void add_noise(const Linearization& planes, double time);

  std::size_t states_;
  std::vector<double> columns_;  ///< Those of G that are not 0.
  std::vector<double> rates_;    ///< By state: the square of its row of G.
  std::vector<double> covariance_;
  std::vector<double> reaches_;
  std::vector<double> deviations_;
  std::vector<double> drifts_;
  std::vector<double> jumps_;
  std::vector<double> sizes_;
  std::vector<double> next_;
  std::vector<double> scratch_;
};

}  // namespace surefoot
