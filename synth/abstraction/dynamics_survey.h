#pragma once

#include <string>
#include <vector>

#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

struct DynamicsSurvey {
  bool is_complete = true;  ///< If not, the last warning says so.
  std::vector<std::string> warnings;
};

/// Throws and warns as `abstract` would, without computing any probability. If the calling thread
/// needs more than `seconds` of processor time for that, it turns to a sample of the pairs.
DynamicsSurvey survey_dynamics(const Problem& problem, double seconds, const Progress& progress);

}  // namespace surefoot
