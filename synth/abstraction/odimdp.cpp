#include "synth/abstraction/odimdp.h"

#include <cmath>

#include "synth/abstraction/dynamics_survey.h"
#include "synth/abstraction/slivers.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"

namespace surefoot {

bool needs_nominal(const Problem& problem) {
  return problem.settings.ties == Ties::nominal && problem.inputs.actions() > 1;
}

Abstraction begin_abstraction(const Problem& problem, const Readout& given) {
  Abstraction abstraction;
  abstraction.refine = refine_factors(problem);
  abstraction.grid = problem.grid.refined(abstraction.refine);
  abstraction.space = PairSpace(abstraction.grid, problem.inputs);
  abstraction.spec = problem.spec;
  abstraction.has_nominal = needs_nominal(problem);
  const auto readout = std::make_shared<Readout>(given);
  const Misreadings harms = harmful_misreadings(problem, *readout);
  for (std::size_t axis = 0; axis < harms.size(); ++axis) {
    abstraction.slivers.push_back(
        std::make_shared<Slivers>(*readout, harms, axis, abstraction.grid.axis(axis)));
  }
  abstraction.readout = readout;
  abstraction.weights =
      Weights(problem, Encloser(problem, abstraction.grid, abstraction.space, readout.get()),
              abstraction.space);
  abstraction.labels = labels_by_memory(problem, abstraction.grid);
  abstraction.memories = abstraction.table_memories = memories(problem);
  return abstraction;
}

void check_dynamics(const Problem& problem, const Progress& progress) {
  survey_dynamics(problem, HUGE_VAL, progress);
}

}  // namespace surefoot
