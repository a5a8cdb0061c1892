#pragma once

#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

/// For each axis, a bound from below on the spread of every step's noise. It is infinite where the
/// spread is only known to be above 0.
std::vector<double> least_spreads(const Problem& problem);

/// For each axis, whether every step has noise on it, so that landing exactly on a face has
/// probability 0. No step starts inside a region, so the spread there plays no part. Where this
/// can't be shown the answer is false, which only makes the labels more cautious.
std::vector<bool> noisy_axes(const Problem& problem);

/// Whether every noise is uniform, or proved to be 0.
bool has_bounded_noise(const Problem& problem);

/// False only if the component's spread is 0 everywhere.
bool has_spread(const Problem& problem, const Component& component);

}  // namespace surefoot
