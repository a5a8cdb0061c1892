#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/abstraction/marginal.h"

namespace surefoot {

/// The least box that holds every value other than 0; empty windows if there is none. `shape` and
/// the result have the fastest axis first.
std::vector<Window> support_of(const double* values, std::span<const std::size_t> shape);

}  // namespace surefoot
