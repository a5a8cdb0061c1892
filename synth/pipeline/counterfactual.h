#pragma once

#include <string>
#include "synth/pipeline/attempt.h"

namespace surefoot {

// Each names something as the cause of a poor bound only if the bound recovers without it. The text
// is whole lines, or empty.

/// The limit on the size.
std::string squeeze_text(const Attempt& attempt);

/// The sensor's error or the disturbance. `given` is the problem before any search.
std::string uncertainty_text(const Problem& given, const Attempt& attempt, const Context& context);

}  // namespace surefoot
