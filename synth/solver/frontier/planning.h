#pragma once

#include "synth/solver/frontier/choosing.h"
#include "synth/solver/frontier/merit.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// A policy, and the bound on its objective.
struct Proved {
  Schedule policy;
  Bound bound;
};

Proved prove(Planner& planner, Schedule policy, const Progress& progress);

/// Bounds what `choose_actions` found. At a coarse accuracy the last table serves all steps, if
/// that is about as good as a table for each. With tubes it does in any case if `is_tentative`,
/// where a finer grid can be tried instead.
Solution conclude_choice(Planner& planner, Choice& choice, bool is_tentative,
                         const Progress& progress = {});

/// Adds the other bound.
Solution complete(Planner& planner, Proved proved, const Progress& progress = {});

}  // namespace surefoot
