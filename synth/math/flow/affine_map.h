#pragma once

#include <cstddef>
#include <vector>

namespace surefoot {

/// x becomes matrix * x + shift, give or take `error`, plus some vectors. It starts as the
/// identity.
struct AffineMap {
  explicit AffineMap(std::size_t size) : axes(size), matrix(size * size), shift(size), error(size) {
    for (std::size_t axis = 0; axis < axes; ++axis) at(axis, axis) = 1;
  }

  double& at(std::size_t row, std::size_t column) { return matrix[row * axes + column]; }

  std::size_t axes;
  std::vector<double> matrix;
  std::vector<double> shift;
  std::vector<double> error;
  /// Vectors one after the other. Each counts between -1 and 1 times,
  std::vector<double> pushes;
  /// and each of these a standard normal number of times, independently of all that went before.
  std::vector<double> noises;
};

/// result = matrix * rows, for a square matrix that may well be sparse. Each of the rows has
/// `stride` entries, of which those from `first` to `end` take part.
void multiply_rows(const double* matrix, std::size_t size, const double* rows, double* result,
                   std::size_t stride, std::size_t first, std::size_t end);

}  // namespace surefoot
