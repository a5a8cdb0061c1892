#include "synth/solver/tensor/joint_program.h"

#include <algorithm>

namespace surefoot {

JointProgram::JointProgram(const Abstraction& abstraction)
    : abstraction_(abstraction), kernels_(best_kernels()), box_(abstraction.grid.dimension()) {}

double JointProgram::error(const Abstraction& abstraction) {
  double targets = 0;
  double mass = 0;
  for (const Marginals& marginals : abstraction.components) {
    double box = 1;
    double product = 1;
    for (const MarginalSet& set : marginals) {
      box *= static_cast<double>(set.widest());
      product *= 1 + set.largest_total_gap();
    }
    targets += box + static_cast<double>(marginals.size());
    mass += product;
  }
  return program_error(targets, mass);
}

double JointProgram::least(Measure measure, const double* values, std::size_t pair) {
  const std::size_t axes = box_.size();
  factors_.clear();
  for (const Marginals& marginals : abstraction_.components) {
    for (std::size_t axis = 0; axis < axes; ++axis) {
      const MarginalSet& set = marginals[axis];
      const std::size_t id = set.ids()[abstraction_.space.entry_of(set.variables(), pair)];
      box_[axis] = factors_.size() < axes ? set.window(id) : hull(box_[axis], set.window(id));
      factors_.push_back({set.window(id), set.row(id)});
    }
  }
  std::size_t width = 1;
  for (const Window& side : box_) width *= side.width();
  const std::size_t size = Row::size(width) + width;
  if (memory_.size() < size) memory_ = TensorMemory(2 * size);
  row_ = {memory_.data(), width};
  values_ = memory_.data() + Row::size(width);
  std::fill(row_.data, values_, 0.0);

  const Factor* factors = factors_.data();
  for (const Interval& weight : abstraction_.weights.at(abstraction_.space, pair)) {
    Interval inside{1, 1};
    for (std::size_t axis = 0; axis < axes; ++axis) {
      inside.lower *= 1 - factors[axis].row.outside_upper();
      inside.upper *= 1 - factors[axis].row.outside_lower();
      row_.tail() += weight.upper * factors[axis].row.tail();
    }
    row_.outside_lower() += weight.lower * (1 - inside.upper);
    row_.outside_upper() += weight.upper * (1 - inside.lower);
    add_products(factors, 0, weight, 0);
    factors += axes;
  }
  total_up(row_);
  gather(values, 0, 0, 0);
  return kernels_.least_of_fibre({{row_.data, width}, measure}, values_);
}

void JointProgram::add_products(const Factor* factors, std::size_t axis, Interval product,
                                std::size_t place) {
  const Row row = factors[axis].row;
  place = place * box_[axis].width() + (factors[axis].window.first - box_[axis].first);
  if (axis + 1 < box_.size()) {
    for (std::size_t target = 0; target < row.width; ++target) {
      const double lower = row.lower()[target];
      add_products(factors, axis + 1,
                   {product.lower * lower, product.upper * (lower + row.gap()[target])},
                   place + target);
    }
    return;
  }
  double* lower = row_.lower() + place;
  double* gap = row_.gap() + place;
  for (std::size_t target = 0; target < row.width; ++target) {
    lower[target] += product.lower * row.lower()[target];
    gap[target] += product.width() * row.lower()[target] + product.upper * row.gap()[target];
  }
}

void JointProgram::gather(const double* values, std::size_t axis, std::size_t cell,
                          std::size_t place) {
  const std::size_t width = box_[axis].width();
  cell = cell * abstraction_.grid.axis(axis).cells() + box_[axis].first;
  if (axis + 1 == box_.size()) {
    std::copy_n(values + cell, width, values_ + place * width);
    return;
  }
  for (std::size_t target = 0; target < width; ++target) {
    gather(values, axis + 1, cell + target, place * width + target);
  }
}

}  // namespace surefoot
