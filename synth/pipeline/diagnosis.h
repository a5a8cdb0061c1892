#pragma once

#include <string>

#include "synth/pipeline/attempt.h"

namespace surefoot {

/// Whether the bound misses the requirement, or without one is so low that it says little.
bool is_poor(const Attempt& attempt);

struct Diagnosis {
  std::string text;  ///< Whole lines: each cause, its evidence and the change to try. May be empty.
  bool is_beyond_grids = false;  ///< Whether the fault is the problem's, so that no grid will help.
};

/// `given` is the problem before any search. More cells are advised only if `can_refine`.
Diagnosis diagnose(const Problem& given, const Attempt& attempt, bool can_refine,
                   const Context& context);

}  // namespace surefoot
