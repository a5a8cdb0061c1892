#pragma once

#include <cstdint>
#include <vector>
#include "synth/model/readout.h"

namespace surefoot {

/// For which bound a line's slivers are *harmful*: a state there may be worth less than both its
/// own cell and the one that it is read in, as when the chip says `reached` just outside the reach
/// set. The bound counts such a state as worth nothing.
struct Harm {
  bool to_lower = false;
  bool to_upper = false;
};

struct LineHarm {
  Harm read_above;
  Harm read_below;
};

/// By axis, then line of the policy's grid.
using Misreadings = std::vector<std::vector<LineHarm>>;

Misreadings harmful_misreadings(const Problem& problem, const Readout& readout);

}  // namespace surefoot
