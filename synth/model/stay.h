#pragma once

// The two halves of a problem with a Stay. Both functions leave any other problem as it is.

#include "synth/model/problem.h"

namespace surefoot {

/// To be in the stay's area from the start: all that is outside it counts as the avoid set.
Problem holding_problem(Problem problem);

/// Only to get there in time, which every run that succeeds does.
Problem arrival_problem(Problem problem);

}  // namespace surefoot
