#pragma once

#include "synth/solver/filter/kept_cells.h"

namespace surefoot {

/// Narrows a guarded cell's choices to the backups that lead deepest into the free cells. A lost
/// cell gets the actions that head there, and not through the avoid set or off the grid.
void prefer_retreats(GuardTest& test, const std::vector<Label>& labels, GuardChoices& choices);

}  // namespace surefoot
