#pragma once

#include <vector>

#include "synth/model/readout.h"

namespace surefoot {

/// A set without volume on which the cells that meet there need not bound the chance of success.
/// Labels ignore it, as noise never lands on it, but a run may start there.
struct HiddenFace {
  Box box;              ///< On periodic axes, like a region's.
  bool worse = false;   ///< Than every one of those cells' pessimistic labels, or read as won.
  bool better = false;  ///< Than every optimistic one, perhaps.
};

/// Whether the part of `box` on the grid has no volume, so that no cell's label need show it.
bool is_flat(const Grid& grid, const Box& box);

/// Those of the reach and avoid sets: flat boxes, and for example the grid line that `x < 4 or x >
/// 4` leaves out. `grid` is the problem's own or a refinement of it.
std::vector<HiddenFace> hidden_faces(const Problem& problem, const Grid& grid,
                                     const Readout& readout);

}  // namespace surefoot
