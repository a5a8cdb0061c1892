#pragma once

#include <cstdint>

#include "synth/math/interval.h"

namespace surefoot {

/// The exact two-sided interval for a binomial probability (Clopper and Pearson, 1934).
Interval clopper_pearson(std::uint64_t successes, std::uint64_t trials, double confidence);

}  // namespace surefoot
