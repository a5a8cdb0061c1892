#include "synth/solver/frontier/frontier_engine.h"

#include <algorithm>
#include <utility>
#include "synth/abstraction/tube_model.h"
#include "synth/model/flow.h"
#include "synth/model/mission/mission.h"
#include "synth/model/step_model.h"
#include "synth/solver/conclusion.h"
#include "synth/solver/frontier/forecast.h"
#include "synth/solver/frontier/planning.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// It holds a few bytes for each pair, and looks at a pair about ten times.
Cost frontier_cost(const Problem& problem, const Outline& outline, const SolverOptions& options) {
  const auto cells = static_cast<double>(outline.space.cells());
  const auto pairs = static_cast<double>(outline.space.pairs());
  const auto remembered = static_cast<double>(memories(problem));
  const auto modes = static_cast<double>(
                         problem.spec.goal == Goal::mission ? chip_automaton(problem).modes() : 1) *
                     remembered;
  const auto pieces = static_cast<double>(problem.settings.split);
  const auto threads = static_cast<double>(thread_count(options.threads, outline.space.pairs()));
  double bytes = 16e6 + modes * ((uses_tubes(problem) ? 8 : 4) * pairs + 130 * cells) +
                 threads * 28 * outline.joint_targets();
  if (problem.settings.checkpoint) bytes += modes * 8 * (pairs + 2 * cells);
  for (std::size_t index = 0; index < outline.components.size(); ++index) {
    const Flow* flow = problem.dynamics[index].mean.function->flow();
    const bool has_paths = flow != nullptr && !problem.spec.avoid_area().empty();
    for (const Outline::Marginal& marginal : outline.components[index]) {
      const auto entries = static_cast<double>(outline.space.entries(marginal.variables));
      const double kept =
          has_paths && entries < pairs
              ? 16 * static_cast<double>(uses_tubes(problem) ? flow->tube_size() : flow->pieces())
              : 0;
      bytes += entries * (8 * remembered + kept) +
               std::min(entries, 3e4) * (200 + 24 * marginal.width * pieces);
    }
  }
  bytes += 16 * static_cast<double>(outline.space.entries(outline.weight_variables) *
                                    outline.components.size());
  if (problem.cost) {
    const double tables = problem.cost->change > 0
                              ? static_cast<double>(problem.inputs.actions() + 1) / remembered
                              : 1;
    bytes += modes * (36 * pairs + 50 * tables * cells);
  }
  if (problem.spec.stay) bytes *= 2;
  const double looks = std::min<double>(10, problem.spec.horizon.value_or(10));
  const double sweeping = modes * looks * pairs * (100 + 2 * pieces * outline.joint_targets());
  return {((shares_tubes(problem) ? 1 : remembered) * outline.enclosure_seconds +
           1e-9 * sweeping / static_cast<double>(options.cluster.size)) /
              threads,
          bytes};
}

SolveResult solve_within(Planner& planner, const WorkLimit& limit, const Progress& progress) {
  const bool may_give_up = limit.without_hope < WorkLimit::none;
  Choice choice = first_choice(planner, progress);
  Forecast forecast(planner, choice, limit);
  choose_actions(
      planner, choice,
      [&] {
        if (may_give_up) forecast.update();
      },
      progress);
  SolveResult result{std::nullopt, forecast.estimate()};
  if (!may_give_up || forecast.is_hopeful()) {
    planner.limit_work(may_give_up ? WorkLimit::none : planner.work() + limit.most);
    result.solution = conclude_choice(planner, choice, limit.has_finer_grid, progress);
  }
  result.work = planner.work();
  return result;
}

class FrontierEngine final : public SolverEngine {
  const char* lacks(const Problem& problem) const override {
    return problem.settings.method == Method::imdp ? "solver.method \"imdp\"" : nullptr;
  }

  Cost estimate(const Problem& problem, const Outline& outline,
                const SolverOptions& options) const override {
    return frontier_cost(problem, outline, options);
  }

  void add_transitions(const Problem& problem, Abstraction& abstraction,
                       const Progress& progress) const override {
    abstraction.transitions = std::make_shared<SharedTransitions>(problem, abstraction, progress);
    abstraction.warnings = abstraction.transitions->warnings();
  }

  SolveResult solve(const Abstraction& abstraction, const SolverOptions& options,
                    const WorkLimit& limit, const Progress& progress) const override {
    SolveResult result;
    with_planner(abstraction, options,
                 [&](Planner& planner) { result = solve_within(planner, limit, progress); });
    return result;
  }

  Solution evaluate(const Abstraction& abstraction, Schedule policy, const SolverOptions& options,
                    const Progress& progress) const override {
    Solution solution;
    with_planner(abstraction, options, [&](Planner& planner) {
      check_fit(policy, abstraction, planner.places());
      solution = complete(planner, prove(planner, std::move(policy), progress), progress);
    });
    return solution;
  }
};

}  // namespace

const SolverEngine& frontier_engine() {
  static const FrontierEngine instance;
  return instance;
}

}  // namespace surefoot
