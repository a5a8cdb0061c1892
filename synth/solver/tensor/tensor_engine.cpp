#include "synth/solver/tensor/tensor_engine.h"

#include <algorithm>
#include <utility>
#include "synth/model/loop.h"
#include "synth/model/readout.h"
#include "synth/model/step_model.h"
#include "synth/solver/conclusion.h"
#include "synth/solver/tensor/estimate.h"
#include "synth/solver/tensor/iteration.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

Marginals abstract_component(const Problem& problem, const Component& component,
                             const Abstraction& abstraction, const Progress& progress) {
  const Encloser encloser(problem, abstraction.grid, abstraction.space, abstraction.readout.get());
  const MarginalSet::Options options{
      problem.settings.split, abstraction.has_nominal,
      thread_count(problem.settings.threads, abstraction.space.pairs())};
  const auto means = encloser.enclose(component.mean, Role::mean, part_of(progress, 0, 0.7));
  const auto spreads =
      encloser.enclose(component.spread, Role::spread, part_of(progress, 0.7, 0.1));
  Marginals marginals(means.size());
  parallel_for(options.threads, marginals.size(), 1, [&](Chunk chunk) {
    const std::size_t axis = chunk.begin;
    MarginalSet::Options own = options;
    own.slivers = abstraction.slivers[axis].get();
    marginals[axis] = MarginalSet(abstraction.grid.axis(axis), abstraction.space, means[axis],
                                  spreads[axis], component.noise, own);
    const double done = static_cast<double>(chunk.end) / static_cast<double>(marginals.size());
    if (progress && chunk.thread == 0) progress("abstraction", 0.8 + 0.2 * done);
  });
  return marginals;
}

/// Frees `values` as it goes, so that the peak of memory stays that of the sweeps.
std::vector<double> take_values(TensorMemory& values) {
  const TensorMemory taken = std::move(values);
  return {taken.span().begin(), taken.span().end()};
}

Solution iterate(const Abstraction& abstraction, SolverState state, const SolverOptions& options,
                 const Progress& progress) {
  if (options.resume) options.resume(state);
  Solution solution;
  with_threads(thread_count(options.threads, abstraction.space.pairs()), [&] {
    Iteration iteration(abstraction, options, state);
    while (state.stage != Stage::finished) {
      iteration.sweep(progress);
      if (options.after_sweep) options.after_sweep(state);
    }
    solution.analysis = {options.method, iteration.order(), abstraction.refine,
                         abstraction.components.front().front().pieces()};
  });
  if (abstraction.readout) solution.analysis.edge_shifts = abstraction.readout->shifts();
  solution.policy = std::move(state.policy);
  solution.grid = abstraction.grid;
  solution.lower = take_values(state.least_success);
  solution.upper = take_values(state.least_failure);
  for (double& value : solution.upper) value = 1 - value;
  solution.summary = summarize(solution, abstraction.labels);
  solution.sweeps = state.earlier_sweeps + state.sweeps;
  solution.converged = state.converged;
  return solution;
}

class TensorEngine final : public SolverEngine {
  const char* lacks(const Problem& problem) const override {
    const auto flows = [](const Component& component) {
      return component.mean.function && component.mean.function->flow() != nullptr;
    };
    if (has_loop(problem)) return problem.feedback ? "feedback" : "state.inner";
    if (std::ranges::any_of(problem.dynamics, flows)) return "dynamics.derivative";
    if (std::ranges::any_of(problem.grid.axes(), &Axis::is_periodic)) return "state.periodic";
    if (!problem.sensor_error.empty()) return "sensor.error";
    if (has_sensor(problem)) return "sensor.stddev";
    if (problem.spec.stay) return "spec.stay";
    if (problem.cost) return "a [cost]";
    if (uses_tubes(problem)) return "solver.memory";
    if (problem.spec.goal == Goal::mission) return "a mission";
    if (problem.spec.goal == Goal::safety && !problem.spec.horizon) return "safety for ever";
    return nullptr;
  }

  Cost estimate(const Problem& problem, const Outline& outline,
                const SolverOptions& options) const override {
    return tensor_cost(problem, outline, options);
  }

  std::vector<std::size_t> best_order(const Problem& problem) const override {
    return cheapest_order(outline(problem));
  }

  void add_transitions(const Problem& problem, Abstraction& abstraction,
                       const Progress& progress) const override {
    const double share = 1.0 / static_cast<double>(problem.dynamics.size());
    for (const Component& component : problem.dynamics) {
      const double done = share * static_cast<double>(abstraction.components.size());
      abstraction.components.push_back(
          abstract_component(problem, component, abstraction, part_of(progress, done, share)));
    }
  }

  /// Its work is known beforehand, so it needs no limit.
  SolveResult solve(const Abstraction& abstraction, const SolverOptions& options,
                    const WorkLimit& /*limit*/, const Progress& progress) const override {
    return {iterate(abstraction, first_state(abstraction, std::nullopt), options, progress)};
  }

  Solution evaluate(const Abstraction& abstraction, Schedule policy, const SolverOptions& options,
                    const Progress& progress) const override {
    return iterate(abstraction, first_state(abstraction, std::move(policy)), options, progress);
  }
};

}  // namespace

const SolverEngine& tensor_engine() {
  static const TensorEngine instance;
  return instance;
}

}  // namespace surefoot
