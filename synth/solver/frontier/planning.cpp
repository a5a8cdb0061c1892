#include "synth/solver/frontier/planning.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "synth/solver/conclusion.h"

namespace surefoot {
namespace {

/// Rounds values that are nearly 1 down to a few levels, so that their table packs well.
void level(std::vector<double>& values, double slack) {
  for (double& value : values) {
    for (const double lack : {slack, 5 * slack, 10 * slack}) {
      if (value == 1 || value < 1 - lack) continue;
      value = 1 - lack;
      break;
    }
  }
}

/// Whether the accuracy need not be stored: it follows from the problem, whatever flags were given.
bool is_implied(Problem problem, const Accuracy& accuracy) {
  const bool is_usual = accuracy == usual_accuracy(problem, problem.settings.precision);
  problem.settings = {};
  return is_usual && accuracy == usual_accuracy(problem, problem.settings.precision);
}

bool is_about_as_good(const Planner& planner, Merit merit, Merit best) {
  const double enough = planner.enough();
  const double spare = enough > 0 ? std::min(best.start - enough, 0.01) / 2 : 0;
  return merit.start >= best.start - std::max(spare, 10 * planner.slack()) &&
         merit.mean >= best.mean - 0.03 && (merit.start >= enough || best.start < enough);
}

Proved prove_choice(Planner& planner, Choice& choice, const Progress& progress) {
  const Problem& problem = planner.problem();
  if (problem.spec.horizon == 0U) return prove(planner, Schedule(choice.actions.size()), progress);
  break_circles(planner, choice, progress);
  if (needs_nominal(problem)) choose_nominally(planner, choice, progress);
  const auto prove_layers = [&]() -> std::optional<Proved> {
    if (!problem.spec.horizon) return std::nullopt;
    Schedule layers = chosen_layers(planner, choice, progress);
    if (layers.layers() == 0) return std::nullopt;
    layers.trim();
    return prove(planner, std::move(layers), progress);
  };
  if (!planner.is_coarse()) {
    if (std::optional<Proved> varying = prove_layers()) return std::move(*varying);
  }

  Schedule table(choice.actions.size());
  table.append(choice.actions);
  Proved steady = prove(planner, std::move(table), progress);
  // A table that had stopped changing long before the start differs only near the end. With a
  // sensor, the early tables are drafts.
  const std::size_t horizon = problem.spec.horizon.value_or(0);
  const bool rises = planner.control_product(planner.objective()).rises();
  const bool has_settled = problem.sensor_error.empty() ? !rises && 2 * choice.sweeps < horizon
                                                        : choice.sweeps < horizon;
  const Merit merit = merit_of(planner, steady.bound.values);
  if (has_settled || planner.is_out_of_work() ||
      is_about_as_good(planner, merit, merit_of(planner, choice.values))) {
    return steady;
  }
  std::optional<Proved> varying = prove_layers();
  if (!varying) return steady;
  const Merit other = merit_of(planner, varying->bound.values);
  if (merit.start > other.start + 10 * planner.slack()) return steady;
  return std::move(is_about_as_good(planner, merit, other) ? steady : *varying);
}

}  // namespace

Proved prove(Planner& planner, Schedule policy, const Progress& progress) {
  Bound bound = planner.bound(policy, progress);
  return {std::move(policy), std::move(bound)};
}

Solution conclude_choice(Planner& planner, Choice& choice, const Progress& progress) {
  Solution solution = complete(planner, prove_choice(planner, choice, progress), progress);
  solution.converged = solution.converged && choice.converged;
  return solution;
}

Solution complete(Planner& planner, Proved proved, const Progress& progress) {
  const Abstraction& abstraction = planner.abstraction();
  const bool maximizes = planner.objective() == Measure::least_success;
  Bound other = planner.opposite_bound(proved.policy, proved.bound, progress);
  if (planner.is_coarse()) level(proved.bound.values, 0.999 * planner.slack());
  Solution solution;
  solution.policy = std::move(proved.policy);
  solution.grid = abstraction.grid;
  solution.lower = std::move((maximizes ? proved.bound : other).values);
  solution.upper = std::move((maximizes ? other : proved.bound).values);
  solution.lower.resize(abstraction.grid.cells());
  solution.upper.resize(abstraction.grid.cells());
  for (double& value : solution.upper) value = 1 - value;
  solution.analysis = {Method::odimdp, planner.options().order, abstraction.refine,
                       planner.problem().settings.split, Engine::frontier};
  if (!is_implied(planner.problem(), planner.accuracy()))
    solution.analysis.accuracy = planner.accuracy();
  solution.analysis.edge_shifts = abstraction.readout->shifts();
  solution.summary = summarize(solution, abstraction.labels);
  solution.sweeps = proved.bound.sweeps;
  solution.converged = proved.bound.converged && other.converged;
  return solution;
}

}  // namespace surefoot
