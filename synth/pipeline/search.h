#pragma once

#include <string>

#include "synth/pipeline/attempt.h"

namespace surefoot {

struct Found {
  Attempt attempt;  ///< The first that meets the requirement, or else the best.
  /// Whole lines: those that skip the search, or why it gave up.
  std::string remarks;
  std::string effort_advice = {};  ///< A line, if it ran out of work.
  bool finer_may_help = true;      ///< False if finer grids lack the memory, or gain too little.
};

/// Chooses what the problem leaves open: the cells, the period, or both. It counts its work, so the
/// result depends on no clock, and on the machine only if memory runs short.
Found search(const Problem& problem, const Context& context);

}  // namespace surefoot
