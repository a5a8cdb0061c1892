#include "synth/model/regions/area_cells.h"

#include "synth/model/regions/area.h"
#include "synth/model/regions/labels.h"

namespace surefoot {

AreaCells::AreaCells(const Area& area, const Grid& grid, const std::vector<bool>& noisy)
    : axes_(area_axes(area, grid)) {
  std::vector<Axis> axes;
  for (const Axis& axis : grid.axes())
    axes.emplace_back(axis.name(), axis.range(), 1, axis.is_periodic());
  for (const std::size_t axis : axes_) axes[axis] = grid.axis(axis);
  grid_ = Grid(std::move(axes));
  cells_ = cell_overlaps(area, grid_, noisy);
}

void AreaCells::visit_border(Overlap overlap, const Visit& visit) const {
  const std::vector<std::size_t> shape = grid_.shape();
  std::vector<std::size_t> place(shape.size());
  std::vector<Side> sides;
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    sides.clear();
    for (std::size_t axis = shape.size(), stride = 1; cells_[cell] == overlap && axis-- > 0;
         stride *= shape[axis]) {
      const std::size_t own = place[axis];
      const std::size_t last = shape[axis] - 1;
      const bool wraps = grid_.axis(axis).is_periodic();
      const Overlap* row = &cells_[cell - own * stride];
      if ((own > 0 || wraps) && row[(own > 0 ? own - 1 : last) * stride] != overlap) {
        sides.push_back({axis, false});
      }
      if ((own < last || wraps) && row[(own < last ? own + 1 : 0) * stride] != overlap) {
        sides.push_back({axis, true});
      }
    }
    if (!sides.empty()) visit(place, sides);
    for (std::size_t axis = shape.size(); axis-- > 0 && ++place[axis] == shape[axis];)
      place[axis] = 0;
  }
}

}  // namespace surefoot
