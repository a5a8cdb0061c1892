#pragma once

#include <string>

#include "synth/pipeline/diagnosis.h"

namespace surefoot {

/// What was given up to meet `max_bytes`; empty if nothing.
std::string given_up_text(const Problem& problem, const Fitted& fitted);

/// What a run is estimated to cost, and what the size added; empty if the problem has no cost.
std::string cost_text(const Problem& problem, const Fitted& fitted);

/// That no policy fits `max_bytes`, and what to try.
std::string oversize_text(const Problem& problem, const Fitted& fitted);

/// Why `require` is not met, and what to try. `can_refine` is false if finer grids are known not to
/// fit or not to help.
std::string shortfall_text(const Attempt& attempt, const Diagnosis& diagnosis, bool can_refine);

}  // namespace surefoot
