#include "synth/solver/tensor/support.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace surefoot {
namespace {

/// Widens `box` over a block of `size` values, and returns whether the block has any but 0.
bool widen(const double* values, std::span<const std::size_t> shape, std::size_t size,
           Window* box) {
  const std::size_t axis = shape.size() - 1;
  const std::size_t stride = size / shape[axis];
  // Values in both far corners settle a block at once.
  if (values[0] != 0 && values[size - 1] != 0) {
    for (std::size_t k = 0; k <= axis; ++k) box[k] = {0, static_cast<std::uint32_t>(shape[k])};
    return true;
  }
  bool any = false;
  for (std::uint32_t index = 0; index < shape[axis]; ++index) {
    const double* block = values + index * stride;
    if (axis == 0 ? *block == 0 : !widen(block, shape.first(axis), stride, box)) continue;
    box[axis] =
        box[axis].width() == 0 ? Window{index, index + 1} : hull(box[axis], {index, index + 1});
    any = true;
  }
  return any;
}

}  // namespace

std::vector<Window> support_of(const double* values, std::span<const std::size_t> shape) {
  std::vector<Window> box(shape.size());
  widen(values, shape, std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies()),
        box.data());
  return box;
}

}  // namespace surefoot
