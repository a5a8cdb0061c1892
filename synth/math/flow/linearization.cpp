#include "synth/math/flow/linearization.h"

#include <algorithm>
#include <cmath>

#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {

Linearization::Linearization(const VectorField& field)
    : field_(field),
      width_(field.variables()),
      forms_(field.nodes().size()),
      slopes_(forms_.size() * width_),
      middles_(width_),
      radii_(width_) {
  for (std::uint32_t index = 0; index < forms_.size(); ++index) {
    const VectorField::Node& node = field.nodes()[index];
    if (node.operation == Operation::constant) flatten(index, node.value);
    if (node.operation == Operation::variable) slopes_[index * width_ + node.left] = 1;
  }
}

bool Linearization::fit(std::span<const Interval> box) {
  for (std::size_t variable = 0; variable < width_; ++variable) {
    if (!is_moderate(box[variable])) return false;
    middles_[variable] = box[variable].middle();
    radii_[variable] = radius(box[variable]);
  }
  for (std::uint32_t index = 0; index < forms_.size(); ++index) {
    const VectorField::Node& node = field_.nodes()[index];
    if (node.operation == Operation::variable) {
      forms_[index] = {box[node.left], middles_[node.left], 0, radii_[node.left]};
    } else if (node.operation != Operation::constant) {
      fit_operation(index);
    }
  }
  for (std::size_t state = 0; state < field_.states(); ++state) {
    if (!is_moderate(form(state).range)) return false;
  }
  return true;
}

void Linearization::fit_operation(std::uint32_t index) {
  const VectorField::Node& node = field_.nodes()[index];
  const Interval a = forms_[node.left].range;
  const Interval b = forms_[node.right].range;
  const Interval condition = forms_[node.condition].range;
  if (node.operation == Operation::select && condition.width() == 0) {
    copy(index, condition.lower != 0 ? node.left : node.right);
    return;
  }
  const Interval range = operate(node.operation, a, b, condition);
  if (!is_moderate(range) || !is_moderate(a) || !is_moderate(b)) {
    flatten(index, range);
  } else if (node.operation == Operation::select || node.operation == Operation::min ||
             node.operation == Operation::max) {
    fit_choice(index, range);
  } else {
    combine(index, range, tangent(node.operation, a, b, range));
  }
}

void Linearization::fit_choice(std::uint32_t index, Interval range) {
  const VectorField::Node& node = field_.nodes()[index];
  const Interval gap = difference(node.left, node.right);
  if (node.operation != Operation::select && (gap.lower >= 0 || gap.upper <= 0)) {
    copy(index, (gap.lower >= 0) == (node.operation == Operation::max) ? node.left : node.right);
    return;
  }
  combine(
      index, range,
      tangent_of_choice(node.operation, forms_[node.left].range, forms_[node.right].range, gap));
}

void Linearization::combine(std::uint32_t index, Interval range, const Tangent& plane) {
  const VectorField::Node& node = field_.nodes()[index];
  const Form& a = forms_[node.left];
  const Form& b = forms_[node.right];
  const double* a_slopes = &slopes_[node.left * width_];
  const double* b_slopes = &slopes_[node.right * width_];
  double* slopes = &slopes_[index * width_];
  double spread = 0;
  for (std::size_t variable = 0; variable < width_; ++variable) {
    slopes[variable] = plane.left * a_slopes[variable] + plane.right * b_slopes[variable];
    spread += std::abs(slopes[variable]) * radii_[variable];
  }
  const double a_shift = plane.left * (a.centre - a.range.middle());
  const double b_shift = plane.right * (b.centre - b.range.middle());
  const double centre = plane.value + a_shift + b_shift;
  const double error =
      std::abs(plane.left) * a.error + std::abs(plane.right) * b.error + plane.error;
  const double sizes = std::abs(plane.value) + std::abs(a_shift) + std::abs(b_shift) + error +
                       std::abs(plane.left) * a.spread + std::abs(plane.right) * b.spread;
  const double rounding = flow_rounding * sizes + flow_underflow;
  // A plane that errs by more than the value varies says nothing. This also catches NaN.
  if (!(error + rounding < radius(range))) {
    flatten(index, range);
    return;
  }
  const double extent = spread + error + 2 * rounding;
  forms_[index] = {intersection(range, {centre - extent, centre + extent}), centre,
                   error + rounding, spread};
}

void Linearization::flatten(std::uint32_t index, Interval range) {
  forms_[index] = {range, range.middle(), radius(range), 0};
  std::fill_n(&slopes_[index * width_], width_, 0.0);
}

void Linearization::copy(std::uint32_t index, std::uint32_t source) {
  forms_[index] = forms_[source];
  std::copy_n(&slopes_[source * width_], width_, &slopes_[index * width_]);
}

Interval Linearization::difference(std::uint32_t left, std::uint32_t right) const {
  const Form& a = forms_[left];
  const Form& b = forms_[right];
  double extent = a.error + b.error;
  for (std::size_t variable = 0; variable < width_; ++variable) {
    extent += std::abs(slopes_[left * width_ + variable] - slopes_[right * width_ + variable]) *
              radii_[variable];
  }
  const double centre = a.centre - b.centre;
  extent += flow_rounding * (extent + std::abs(centre)) + flow_underflow;
  return intersection(a.range - b.range, {centre - extent, centre + extent});
}

}  // namespace surefoot
