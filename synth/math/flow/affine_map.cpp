#include "synth/math/flow/affine_map.h"

namespace surefoot {

void multiply_rows(const double* matrix, std::size_t size, const double* rows, double* result,
                   std::size_t stride, std::size_t first, std::size_t end) {
  for (std::size_t row = 0; row < size; ++row) {
    double* __restrict sum = result + row * stride;
    for (std::size_t column = first; column < end; ++column) sum[column] = 0;
    for (std::size_t other = 0; other < size; ++other) {
      const double factor = matrix[row * size + other];
      if (factor == 0) continue;
      const double* __restrict term = rows + other * stride;
#pragma omp simd
      for (std::size_t column = first; column < end; ++column) sum[column] += factor * term[column];
    }
  }
}

}  // namespace surefoot
