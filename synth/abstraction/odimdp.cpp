#include "synth/abstraction/odimdp.h"

#include "synth/abstraction/images.h"

namespace surefoot {

bool needs_nominal(const Problem& problem) {
  return problem.settings.ties == Ties::nominal && problem.inputs.actions() > 1;
}

Abstraction begin_abstraction(const Problem& problem) {
  validate(problem);
  Abstraction abstraction;
  abstraction.refine = refine_factors(problem);
  abstraction.grid = problem.grid.refined(abstraction.refine);
  abstraction.space = PairSpace(abstraction.grid, problem.inputs);
  abstraction.spec = problem.spec;
  abstraction.has_nominal = needs_nominal(problem);
  abstraction.weights =
      Weights(problem, Encloser(problem, abstraction.grid, abstraction.space), abstraction.space);
  abstraction.labels = Judge(problem, abstraction.grid).labels();
  return abstraction;
}

void check_dynamics(const Problem& problem, const Progress& progress) {
  validate(problem);
  const Grid grid = problem.grid.refined(refine_factors(problem));
  const PairSpace space(grid, problem.inputs);
  const Encloser encloser(problem, grid, space);
  const Weights weights(problem, encloser, space);
  for (const Component& component : problem.dynamics) {
    if (component.mean.function->flow() != nullptr) {
      for (const OutputGroup& group : output_groups(*component.mean.function, grid, space)) {
        visit_images(
            problem, grid, space, component.mean, group, [](const Images&) {}, progress);
      }
    } else if (component.mean.function->needs_validation()) {
      encloser.enclose(component.mean, Role::mean, progress);
    }
    if (component.spread.function->needs_validation()) {
      encloser.enclose(component.spread, Role::spread);
    }
  }
}

}  // namespace surefoot
