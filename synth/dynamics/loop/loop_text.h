#pragma once

#include <string>

#include "synth/dynamics/loop/loop_dynamics.h"

// Whole lines about a loop that has been closed.

namespace surefoot {

/// The gain if it was designed, the slowest pole, and how near the outputs come to their limits.
std::string design_text(const Problem& problem, const LoopDynamics& loop);
/// Why some changes of command count as lost. Empty if none does.
std::string trouble_text(const Problem& problem, const LoopDynamics& loop);

}  // namespace surefoot
