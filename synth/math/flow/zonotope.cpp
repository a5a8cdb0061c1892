#include "synth/math/flow/zonotope.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/math/flow/passage.h"

namespace surefoot {
namespace {

constexpr std::size_t centre_column = 0;
constexpr std::size_t box_column = 1;
constexpr std::size_t first_generator = 2;
/// Of an axis's radius: a side of the box that is worth a generator.
constexpr double large_share = 2e-3;

double sum_of_sizes(double sum, const double* entries, std::size_t count) {
  constexpr std::size_t few = 64;
  std::size_t index = 0;
  if (count > few) {
    std::array<double, 4> lanes{};
    for (; index + lanes.size() <= count; index += lanes.size()) {
      for (std::size_t lane = 0; lane < lanes.size(); ++lane)
        lanes[lane] += std::abs(entries[index + lane]);
    }
    for (const double lane : lanes) sum += lane;
  }
  for (; index < count; ++index) sum += std::abs(entries[index]);
  return sum;
}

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
  multiply_rows(matrix, axes_, rows_.data(), mapped_.data(), capacity_, first_generator, end);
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
    radii_[axis] = sum_of_sizes(box, row + first_generator, generators_);
  }
  rows_.swap(mapped_);
}

void Zonotope::map(const AffineMap& map) {
  const std::vector<double> origin(axes_);
  std::vector<double> error = map.error;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    double size = std::abs(map.shift[axis]) + error[axis];
    for (std::size_t other = 0; other < axes_; ++other)
      size += std::abs(map.matrix[axis * axes_ + other]) * distance(other, 0);
    error[axis] += flow_rounding * size + flow_underflow;
  }
  this->map(map.matrix.data(), origin.data(), map.shift.data(), error.data());
  for (std::size_t first = 0; first < map.pushes.size(); first += axes_) {
    push(append() - first_generator, &map.pushes[first]);
  }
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

void Zonotope::settle_large() {
  if (first_generator + generators_ + axes_ > capacity_) reduce();
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    double* row = &rows_[axis * capacity_];
    if (row[box_column] <= large_share * radii_[axis]) continue;
    row[append()] = row[box_column];
    row[box_column] = 0;
  }
}

std::size_t Zonotope::append() {
  if (first_generator + generators_ == capacity_) reduce();
  const std::size_t column = first_generator + generators_++;
  for (std::size_t axis = 0; axis < axes_; ++axis) rows_[axis * capacity_ + column] = 0;
  return column;
}

// A generator loses by its entries besides the largest, with each axis measured by the set's
// radius.
void Zonotope::reduce() {
  const std::size_t first = first_generator + marked_;
  std::vector<double> losses(generators_ - marked_);
  std::vector<double> largest(losses.size());
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const double scale = 1 / (radii_[axis] + flow_underflow);
    for (std::size_t index = 0; index < losses.size(); ++index) {
      const double size = scale * std::abs(rows_[axis * capacity_ + first + index]);
      losses[index] += std::min(size, largest[index]);
      largest[index] = std::max(size, largest[index]);
    }
  }
  std::vector<double> sorted = losses;
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::ranges::nth_element(sorted, middle);
  std::size_t end = first;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    double* row = &rows_[axis * capacity_];
    end = first;
    for (std::size_t index = 0; index < losses.size(); ++index) {
      if (losses[index] > *middle) {
        row[end++] = row[first + index];
      } else {
        row[box_column] += std::abs(row[first + index]);
      }
    }
    row[box_column] *= 1 + flow_rounding;
  }
  generators_ = end - first_generator;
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

double Zonotope::generator(std::size_t axis, std::size_t index) const {
  return rows_[axis * capacity_ + first_generator + index];
}

double Zonotope::distance(std::size_t axis, double origin) const {
  return std::abs(rows_[axis * capacity_ + centre_column] - origin) + radii_[axis];
}

}  // namespace surefoot
