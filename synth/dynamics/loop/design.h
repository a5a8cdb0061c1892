#pragma once

#include <cstddef>
#include <string>

#include "synth/model/problem.h"

// Trims, gains and poles come from a plain linearization. They choose and explain, and prove
// nothing.

namespace surefoot {

/// Each state and each output is weighted by its range. These multiply that.
struct LqrWeights {
  double tracked = 1;
  double outputs = 1;
};

/// For `feedback.track`: trims each command, and takes a discrete LQR gain. Throws InputError if a
/// command has no trim, or if no gain can hold the states.
LinearLaw design_law(const Problem& problem, LqrWeights weights);

/// The real part of the slowest pole, per second, of the inner states and those that the law reads.
double slowest_pole(const Problem& problem, const LinearLaw& law, double delay);

/// "(speed, turn) = (0.25, 0)". One past the last action is the command at rest.
std::string command_text(const Problem& problem, std::size_t action);

}  // namespace surefoot
