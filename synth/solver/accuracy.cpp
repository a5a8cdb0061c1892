#include "synth/solver/accuracy.h"

#include <algorithm>
#include "synth/model/objective.h"

namespace surefoot {

Accuracy coarse_accuracy(const Problem& problem) {
  return {std::clamp((1 - Aim(problem).enough()) / 100, 1e-9, 1e-4), true};
}

Accuracy usual_accuracy(const Problem& problem, double precision) {
  if (problem.period || problem.settings.require || problem.cost || problem.spec.stay)
    return coarse_accuracy(problem);
  return {precision, false};
}

}  // namespace surefoot
