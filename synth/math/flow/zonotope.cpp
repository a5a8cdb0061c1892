#include "synth/math/flow/zonotope.h"

#include <algorithm>
#include <cmath>

#include "synth/math/flow/passage.h"

namespace surefoot {
namespace {

constexpr std::size_t centre_column = 0;
constexpr std::size_t box_column = 1;
constexpr std::size_t first_generator = 2;

}  // namespace

Zonotope::Zonotope(std::size_t axes, std::size_t settlings, std::size_t marked)
    : axes_(axes),
      marked_(marked),
      capacity_(first_generator + marked + axes * (settlings + 1)),
      rows_(axes * capacity_),
      mapped_(rows_.size()),
      radii_(axes) {}

void Zonotope::assign(std::span<const Interval> box) {
  generators_ = marked_;
  for (std::size_t axis = 0; axis < axes_; ++axis) replace(axis, box[axis]);
  settle();
}

void Zonotope::map(const double* matrix, const double* origin, const double* target,
                   const double* error) {
  const std::size_t end = first_generator + generators_;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const double* factors = matrix + axis * axes_;
    double* row = &mapped_[axis * capacity_];
    double centre = 0;
    double box = error[axis];
    for (std::size_t other = 0; other < axes_; ++other) {
      centre += factors[other] * (rows_[other * capacity_ + centre_column] - origin[other]);
      box += std::abs(factors[other]) * rows_[other * capacity_ + box_column];
    }
    row[centre_column] = target[axis] + centre;
    row[box_column] = box;
    for (std::size_t column = first_generator; column < end; ++column) {
      double sum = 0;
      for (std::size_t other = 0; other < axes_; ++other) {
        sum += factors[other] * rows_[other * capacity_ + column];
      }
      row[column] = sum;
      box += std::abs(sum);
    }
    radii_[axis] = box;
  }
  rows_.swap(mapped_);
}

void Zonotope::push(std::size_t generator, const double* vector) {
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    double& entry = rows_[axis * capacity_ + first_generator + generator];
    entry += vector[axis];
    radii_[axis] += std::abs(vector[axis]);
  }
}

void Zonotope::settle() {
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    double* row = &rows_[axis * capacity_];
    std::fill_n(row + first_generator + generators_, axes_, 0.0);
    row[first_generator + generators_ + axis] = row[box_column];
    row[box_column] = 0;
  }
  generators_ += axes_;
}

void Zonotope::replace(std::size_t axis, Interval side) {
  double* row = &rows_[axis * capacity_];
  row[centre_column] = side.middle();
  row[box_column] = radii_[axis] = radius(side) * (1 + flow_rounding);
  std::fill_n(row + first_generator, generators_, 0.0);
}

Interval Zonotope::side(std::size_t axis) const {
  const double centre = rows_[axis * capacity_ + centre_column];
  const double extent = radii_[axis] + flow_rounding * (radii_[axis] + std::abs(centre));
  return {centre - extent, centre + extent};
}

Interval Zonotope::unmarked_side(std::size_t axis) const {
  const double* row = &rows_[axis * capacity_];
  double extent = row[box_column];
  for (std::size_t generator = marked_; generator < generators_; ++generator)
    extent += std::abs(row[first_generator + generator]);
  extent += flow_rounding * (radii_[axis] + std::abs(row[centre_column]));
  return {row[centre_column] - extent, row[centre_column] + extent};
}

double Zonotope::marked(std::size_t axis, std::size_t generator) const {
  return rows_[axis * capacity_ + first_generator + generator];
}

double Zonotope::distance(std::size_t axis, double origin) const {
  return std::abs(rows_[axis * capacity_ + centre_column] - origin) + radii_[axis];
}

}  // namespace surefoot
