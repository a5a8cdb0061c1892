#pragma once

#include <cstddef>

#include "synth/abstraction/marginal_set.h"
#include "synth/solver/kernels.h"
#include "synth/support/large_vector.h"

namespace surefoot {

/// For each marginal, the guides of least_success and of least_failure. Empty if they would not
/// pay, given that a sweep solves about `pairs` programs or more.
LargeVector<PeakGuide> guides_of(const MarginalSet& set, std::size_t pairs);

}  // namespace surefoot
