#pragma once

#include <vector>
#include "synth/guarantee/start_cells.h"
#include "synth/model/float_edges.h"
#include "synth/model/problem.h"

namespace surefoot {

struct FloatSide {
  float least;
  float greatest;
};

/// A box of floats with bounds of its own, which go before the cells' in a policy file.
struct Patch {
  std::vector<FloatSide> sides;
  Interval bounds;
};

/// The bounds of the initial box. Empty if the problem has none. `cells` are the analysed ones.
std::vector<Patch> initial_patches(const Problem& problem, const EdgeShifts& shifts,
                                   const BoundsByCell& cells);

/// No promise wherever the bounds of the cells around a float don't speak for its true states:
/// where a rule about starts has doubts, and where the runtime accepts floats beyond the grid.
std::vector<Patch> cautious_patches(const Problem& problem, const EdgeShifts& shifts);

}  // namespace surefoot
