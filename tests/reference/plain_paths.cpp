#include "tests/reference/plain_paths.h"

#include <numeric>

#include "synth/model/flow.h"
#include "synth/model/regions/area.h"

namespace surefoot::reference {
namespace {

bool is_clear(const Grid& grid, const Area& avoid, const Box& box) {
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const Interval range = grid.axis(axis).range();
    const bool stays = range.contains(box[axis].lower) && range.contains(box[axis].upper);
    if (!stays && !grid.axis(axis).is_periodic()) return false;
  }
  return classify(avoid, grid, box) == Overlap::outside;
}

}  // namespace

std::vector<bool> blocked_paths(const Problem& problem, const Dynamics& mean,
                                const BoxBatch& batch) {
  std::vector<bool> blocked(batch.count);
  const Flow* flow = mean.flow();
  if (flow == nullptr) return blocked;
  const std::size_t axes = problem.grid.dimension();
  const std::size_t stride = flow->pieces() + 1;
  std::vector<std::size_t> outputs(axes);
  std::iota(outputs.begin(), outputs.end(), 0);
  std::vector<Interval> paths(batch.count * axes * stride);
  flow->enclose_path(batch, outputs, paths);

  const Area avoid = problem.spec.avoid_area();
  for (std::size_t box = 0; box < batch.count; ++box) {
    for (std::size_t piece = 0; piece < flow->pieces(); ++piece) {
      Box swept;
      for (const std::size_t axis : outputs) {
        swept.push_back(paths[(box * axes + axis) * stride + piece]);
      }
      if (!is_clear(problem.grid, avoid, swept)) blocked[box] = true;
    }
  }
  return blocked;
}

}  // namespace surefoot::reference
