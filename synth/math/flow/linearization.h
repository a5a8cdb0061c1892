#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/math/flow/tangent.h"
#include "synth/math/flow/vector_field.h"
#include "synth/math/interval.h"

namespace surefoot {

/// Encloses a vector field on a box between parallel planes, by affine arithmetic with one error
/// term per node. The gap is of second order in the box's size where the field is smooth, of first
/// order at a kink, and as wide as the jump at a jump. Each thread needs its own.
class Linearization {
 public:
  /// On the box, the value lies in `range`, and within `error` of centre + the sum of
  /// slope * (variable - its middle).
  struct Form {
    Interval range;
    double centre = 0;
    double error = 0;
    double spread = 0;  ///< The most that the sum can be.
  };

  /// `field` must outlive this.
  explicit Linearization(const VectorField& field);

  /// `box` has a side per variable. False if a velocity is undefined or huge somewhere on it.
  bool fit(std::span<const Interval> box);

  const Form& form(std::size_t state) const { return forms_[field_.result(state)]; }
  /// One per variable.
  const double* slopes(std::size_t state) const { return &slopes_[field_.result(state) * width_]; }
  double middle(std::size_t variable) const { return middles_[variable]; }
  double reach(std::size_t variable) const { return radii_[variable]; }

 private:
  void fit_operation(std::uint32_t index);
  void fit_choice(std::uint32_t index, Interval range);
  void combine(std::uint32_t index, Interval range, const Tangent& plane);
  void flatten(std::uint32_t index, Interval range);
  void copy(std::uint32_t index, std::uint32_t source);
  Interval difference(std::uint32_t left, std::uint32_t right) const;

  const VectorField& field_;
  std::size_t width_;
  std::vector<Form> forms_;
  std::vector<double> slopes_;
  std::vector<double> middles_;
  std::vector<double> radii_;
};

}  // namespace surefoot
