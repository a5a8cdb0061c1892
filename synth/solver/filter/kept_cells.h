#pragma once

#include "synth/model/regions/labels.h"
#include "synth/solver/filter/covering.h"

namespace surefoot {

/// The guards that a filter chooses from: first the free ones, and then the same as guarded. There
/// are at most 64 of each.
std::vector<Guard> candidate_guards(const Problem& problem);

/// What a filter may do in each cell. Nothing in it is proved.
struct GuardChoices {
  std::vector<CellKind> kinds;
  std::vector<std::uint64_t>
      allowed;  ///< A bit for each of the candidates of that kind. 0 only if lost.
};

/// Finds the largest set of cells in which each is free, or is guarded by a backup that surely ends
/// nearer to the free ones. `test` has the `candidate_guards`, and `labels` are the cells'.
GuardChoices find_kept_cells(GuardTest& test, const std::vector<Label>& labels);

}  // namespace surefoot
