#include "synth/pipeline/attempt.h"

#include <fmt/core.h>

#include "synth/abstraction/tube_model.h"
#include "synth/dynamics/loop/closing.h"
#include "synth/fitting/economy.h"
#include "synth/formats/checkpoint.h"
#include "synth/model/loop.h"
#include "synth/model/objective.h"
#include "synth/model/step_model.h"
#include "synth/pipeline/checkpointing.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/solver/engines.h"
#include "synth/solver/initial.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

double enclosing_work(const Problem& problem, const Outline& shape) {
  if (has_loop(problem)) return loop_work(problem);
  if (problem.filter) return 0;  // Its engine counts that.
  double work = 0;
  for (std::size_t index = 0; index < shape.components.size(); ++index) {
    const bool flows = problem.dynamics[index].mean.function->flow() != nullptr;
    for (const Outline::Marginal& marginal : shape.components[index]) {
      work += static_cast<double>(shape.space.entries(marginal.variables)) * (flows ? 4000 : 300);
    }
  }
  return work * (shares_tubes(problem) ? 1.3 : static_cast<double>(memories(problem))) *
         (has_diffusion(problem) ? 2 : 1);
}

/// The solver's options, once every process of the cluster is seen to have the same problem.
SolverOptions checked_options(const Problem& problem, const Context& context) {
  SolverOptions options = solver_options(problem);
  options.cluster = context.cluster();
  if (options.cluster.size > 1) {
    options.cluster.require_same(
        Checkpoint::key_of(problem, options) + problem.settings.max_bytes.value_or(0), "problem");
  }
  return options;
}

}  // namespace

void require_memory(const Problem& problem, double bytes, double available) {
  if (bytes <= available) return;
  throw InputError(
      fmt::format("{}: {}; {}. Use fewer cells or actions, or less solver.refine or solver.split, "
                  "or try all the same with ignore_memory",
                  problem.file, size_text(problem), memory_shortage_text(bytes, available)));
}

bool Attempt::meets_requirement() const {
  const Aim aim(problem);
  return !initial || aim.accepts(aim.own_bound(*initial));
}

TrialCost expected_cost(const Problem& problem) {
  const Outline shape = outline(problem);
  return {enclosing_work(problem, shape) + sweeping_work(problem, shape),
          estimate_cost(problem, shape, {}).bytes};
}

Trial run_trial(const Problem& given, const Context& context, double most_work, double patience) {
  SolverOptions options = checked_options(given, context);
  const Problem problem = close_loop(given, context.progress());
  const Outline shape = outline(problem);
  require_memory(problem, estimate_cost(problem, shape, options).bytes, context.memory());
  require_storable(problem);
  if (const auto advice = order_advice(problem, shape, options)) context.tell(*advice);
  attach_checkpoint(problem, context, options);

  const Progress& progress = context.progress();
  const Abstraction abstraction = abstract(problem, progress);
  const double usual_work = sweeping_work(problem, shape);
  const WorkLimit limit{most_work, patience * (usual_work + 1) + 1e8, patience < endless_patience};
  SolveResult solved = engine(abstraction.engine).solve(abstraction, options, limit, progress);
  Trial trial{std::move(solved.estimate), std::nullopt,
              enclosing_work(problem, shape) + solved.work.value_or(usual_work)};
  trial.is_stuck = problem.loop && problem.loop->is_stuck;
  if (!solved.solution) return trial;

  Fitted fitted = problem.cost ? fit_cost(problem, abstraction, options, *solved.solution, progress)
                               : fit_budget(problem, abstraction, options,
                                            std::move(*solved.solution), progress);
  if (fitted.kept_share || !fitted.fits || fitted.costs)
    trial.work += std::max(3 * usual_work, fitted.work);
  const std::optional<Interval> initial = initial_bounds(problem, fitted.solution);
  const Aim aim(problem);
  const Interval mean = fitted.solution.summary.mean_bounds();
  trial.start = aim.merit(initial.value_or(mean));
  trial.promise = fitted.fits ? trial.start + 1e-6 * aim.merit(mean) : 0;
  trial.is_settled = true;
  trial.attempt = {problem, std::move(fitted), initial, abstraction.warnings};
  return trial;
}

Attempt solve_as_given(const Problem& problem, const Context& context) {
  // A checkpoint belongs to one analysis.
  const std::vector<Problem> ways =
      problem.settings.checkpoint ? std::vector{problem} : analyses(problem);
  Trial best;
  for (const Problem& way : ways) {
    try {
      Trial trial = run_trial(way, context);
      if (!best.attempt || trial.promise > best.promise) best = std::move(trial);
    } catch (const InputError&) {
      // Another may need less memory, or have cells on which the equations are defined.
      if (!best.attempt && &way == &ways.back()) throw;
      continue;
    }
    const bool is_enough =
        problem.settings.require ? best.attempt->meets_requirement() : best.start >= 0.998;
    if (is_enough && best.attempt->fitted.fits) break;
  }
  return std::move(best.attempt).value_or(Attempt());
}

}  // namespace surefoot
