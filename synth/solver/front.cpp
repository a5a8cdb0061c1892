#include "synth/solver/front.h"

#include <algorithm>
#include <numeric>

namespace surefoot {

void Front::clear() {
  if (!is_empty_) std::ranges::fill(counts_, 0);
  is_empty_ = true;
}

void Front::seal() {
  if (is_empty_) return;
  for (std::size_t axis = 0; axis < lattice_->axes(); ++axis) {
    const std::size_t stride = lattice_->stride(axis);
    const std::size_t span = stride * lattice_->size(axis);
    for (std::uint32_t* start = counts_.data(); start != counts_.data() + counts_.size();
         start += span) {
      if (stride == 1) {
        std::partial_sum(start, start + span, start);
        continue;
      }
      for (std::uint32_t* row = start + stride; row != start + span; row += stride) {
        const std::uint32_t* before = row - stride;
#pragma omp simd
        for (std::size_t place = 0; place < stride; ++place) row[place] += before[place];
      }
    }
  }
}

std::uint32_t Front::count(const Window* box, std::size_t axis, const std::uint32_t* counts) const {
  const std::size_t stride = lattice_->stride(axis);
  const std::uint32_t size = lattice_->size(axis);
  const bool is_last = axis + 1 == lattice_->axes();
  const auto before = [&](std::uint32_t end) -> std::uint32_t {
    if (end == 0) return 0;
    const std::uint32_t* last = counts + (end - 1) * stride;
    return is_last ? *last : count(box, axis + 1, last);
  };
  const Window window = box[axis];
  const std::uint32_t through_end =
      window.end <= size ? before(window.end) : before(size) + before(window.end - size);
  // Nothing up to the box's far side means nothing in it, which is the common case.
  return through_end == 0 ? 0 : through_end - before(window.first);
}

}  // namespace surefoot
