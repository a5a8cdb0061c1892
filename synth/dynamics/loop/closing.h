#pragma once

#include <vector>

#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// Sets `loop`, if the problem has inner states or feedback: designs the law unless there is one,
/// and finds invariants. The last few results are kept, so that it is cheap to ask again. Throws
/// InputError if no law can be designed.
Problem close_loop(Problem problem, const Progress& progress = {});

/// The dynamics over a period, under the actions. Those of a loop that is not closed have no tubes.
std::vector<Component> analysed_dynamics(const Problem& problem);

/// About the nanoseconds that closing the loop and enclosing its tubes take.
double loop_work(const Problem& problem);

}  // namespace surefoot
