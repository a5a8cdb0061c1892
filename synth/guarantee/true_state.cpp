#include "synth/guarantee/true_state.h"

#include <algorithm>

#include "synth/math/floats.h"

namespace surefoot {

bool is_lost_by_rounding(const Grid& grid, std::span<const double> state,
                         const std::function<bool(std::span<const double>)>& acts) {
  const std::optional<std::size_t> own = grid.locate(state);
  if (!own) return true;
  if (acts(state)) return false;
  // A region that holds a cell holds its edges, but a condition may end at a seam.
  std::vector<double> unrounded;
  for (const Interval side : grid.box(*own)) {
    const Axis& axis = grid.axis(unrounded.size());
    const double x = state[unrounded.size()];
    const bool is_on_line =
        std::ranges::binary_search(axis.edges().subspan(axis.is_periodic() ? 1 : 0), axis.wrap(x));
    const bool holds_middle =
        axis.locate(nearest_finite_float(side.middle())) == axis.locate(side.middle());
    unrounded.push_back(is_on_line     ? x
                        : holds_middle ? side.middle()
                                       : float_at_or_above(side.lower));
  }
  return acts(unrounded);
}

}  // namespace surefoot
