#include "synth/solver/solver.h"

#include <algorithm>
#include <utility>

#include "synth/dynamics/loop/closing.h"
#include "synth/model/edge_choice.h"
#include "synth/model/readout.h"
#include "synth/model/stay.h"
#include "synth/solver/engines.h"
#include "synth/support/parallel.h"

namespace surefoot {

Abstraction abstract(const Problem& given, const Progress& progress) {
  validate(given);
  const Problem problem = close_loop(given, progress);
  return abstract_with(problem, Readout(problem, choose_edge_shifts(problem)), progress);
}

Abstraction abstract_with(const Problem& given, const Readout& readout, const Progress& progress) {
  const auto abstract_closed = [&](const Problem& problem) {
    Abstraction abstraction = begin_abstraction(problem, readout);
    abstraction.engine = engine_for(problem);
    with_threads(thread_count(problem.settings.threads, abstraction.space.pairs()), [&] {
      engine(abstraction.engine).add_transitions(problem, abstraction, progress);
    });
    return abstraction;
  };
  const Problem problem = close_loop(given, progress);
  Abstraction abstraction = abstract_closed(problem);
  if (!problem.spec.stay) return abstraction;
  abstraction.holding = std::make_shared<Abstraction>(abstract_closed(holding_problem(problem)));
  abstraction.spec.goal = Goal::reach_avoid;
  abstraction.spec.horizon = problem.spec.stay->from;
  return abstraction;
}

SolverOptions solver_options(const Problem& problem) {
  validate(problem);
  const Settings& settings = problem.settings;
  SolverOptions options;
  options.method = settings.method;
  options.tolerance = settings.tolerance;
  options.precision = settings.precision;
  options.max_sweeps = settings.max_sweeps;
  options.threads = settings.threads;
  const std::vector<Axis>& axes = problem.grid.axes();
  for (const std::string& name : settings.order) {
    const auto axis = std::find_if(axes.begin(), axes.end(),
                                   [&](const Axis& each) { return each.name() == name; });
    if (axis == axes.end()) {  // A valid order names only states, unless it is "auto".
      options.order = engine(engine_for(problem)).best_order(problem);
    } else {
      options.order.push_back(static_cast<std::size_t>(axis - axes.begin()));
    }
  }
  if (options.order.size() != axes.size()) options.order.clear();
  return options;
}

Solution solve(const Abstraction& abstraction, const SolverOptions& options,
               const Progress& progress) {
  SolveResult result = engine(abstraction.engine).solve(abstraction, options, {}, progress);
  return std::move(result.solution).value_or(Solution());
}

Solution evaluate(const Abstraction& abstraction, Schedule policy, const SolverOptions& options,
                  const Progress& progress) {
  return engine(abstraction.engine).evaluate(abstraction, std::move(policy), options, progress);
}

}  // namespace surefoot
