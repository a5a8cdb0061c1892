#include "synth/guarantee/true_state.h"

#include <algorithm>

#include "synth/math/floats.h"

namespace surefoot {

bool is_lost_by_rounding(const Grid& grid, std::span<const double> state,
                         const std::function<bool(std::span<const double>)>& acts) {
  const std::optional<std::size_t> own = grid.locate(state);
  if (!own) return true;
  std::vector<double> inside;
  for (const Interval side : grid.box(*own)) inside.push_back(float_at_or_above(side.lower));
  if (acts(state) || !acts(inside)) return false;
  const std::vector<float> floats = nearest_floats(state);
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Axis& axis = grid.axis(index);
    // A region that holds a cell holds its edges, but a condition may end at a seam.
    const bool is_on_line = std::ranges::binary_search(
        axis.edges().subspan(axis.is_periodic() ? 1 : 0), axis.wrap(state[index]));
    if (axis.locate(state[index]) != axis.locate(floats[index]) && !is_on_line) return true;
  }
  return false;
}

}  // namespace surefoot
