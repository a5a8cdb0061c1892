#pragma once

#include <string>
#include <vector>

#include "synth/encoding/blob.h"

namespace surefoot {

/// What a policy is for, what it certifies and how large it is, in plain words.
std::vector<Fact> describe(const Blob& blob);

/// "x in [0, 3], heading in [-pi, pi] (periodic)".
std::string states_text(const Grid& grid);

/// "wind in [-0.3, 0.3], gust in [0, 1]".
std::string ranges_text(const std::vector<std::string>& names, const Box& range);

/// "g = 9.81, mass = 0.03".
std::string parameters_text(const std::vector<std::pair<std::string, double>>& parameters);

/// "71.6% are free, 3.5% guarded and 24.9% lost".
std::string shares_text(FilterShares shares);

}  // namespace surefoot
