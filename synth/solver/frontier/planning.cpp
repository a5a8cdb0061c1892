#include "synth/solver/frontier/planning.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "synth/model/step_model.h"
#include "synth/solver/conclusion.h"
#include "synth/solver/start_values.h"

namespace surefoot {
namespace {

constexpr std::size_t most_unlevelled_cells = 1U << 14U;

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

/// Tubes leave most cells a little short of those levels. This doubles what they lack, at the most,
/// but spares the starts.
void level_far(std::vector<double>& values, const Planner& planner) {
  const std::vector<double> given = values;
  const double enough = planner.enough();
  for (double& value : values) {
    if (value == 0 || value >= 1 - 10 * planner.slack()) continue;
    const double lower =
        value > 0.75 ? 1 - std::ldexp(1, std::ilogb(1 - value) + 1) : std::floor(4 * value) / 4;
    value = value >= enough ? std::max(lower, std::min(value, enough + 2e-5)) : lower;
  }
  for (const std::size_t cell : planner.starts()) values[cell] = given[cell];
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

Proved prove_choice(Planner& planner, Choice& choice, bool is_tentative, const Progress& progress) {
  const Problem& problem = planner.problem();
  if (problem.spec.horizon == 0U) return prove(planner, Schedule(choice.actions.size()), progress);
  const auto prove_steady = [&] {
    Schedule table(choice.actions.size());
    table.append(choice.actions);
    return prove(planner, std::move(table), progress);
  };
  const auto is_enough = [&](const Proved& proved) {
    return problem.settings.require &&
           start_value(planner, proved.bound.values) >= planner.enough();
  };
  // Circles are seldom what keeps a table from the requirement, and to look for them costs a proof.
  if (planner.observation().is_ambiguous() && problem.settings.require) {
    const std::vector<Action> chosen = choice.actions;
    if (needs_nominal(problem)) choose_nominally(planner, choice, progress);
    if (Proved first = prove_steady(); is_enough(first)) return first;
    choice.actions = chosen;
  }
  break_circles(planner, choice, progress);
  if (needs_nominal(problem)) choose_nominally(planner, choice, progress);
  const auto prove_layers = [&]() -> std::optional<Proved> {
    if (!problem.spec.horizon || problem.spec.stay) return std::nullopt;
    Schedule layers = chosen_layers(planner, choice, progress);
    if (layers.layers() == 0) return std::nullopt;
    layers.trim();
    return prove(planner, std::move(layers), progress);
  };
  if (!planner.is_coarse()) {
    if (std::optional<Proved> varying = prove_layers()) return std::move(*varying);
  }

  Proved steady = prove_steady();
  // Tubes need so many cells that a table for each step fits no chip.
  if (uses_tubes(problem) && (is_enough(steady) || is_tentative)) return steady;
  // A table that had stopped changing long before the start differs only near the end. With a
  // sensor, the early tables are drafts.
  const std::size_t horizon = problem.spec.horizon.value_or(0);
  const bool rises = planner.control_product(planner.objective()).rises();
  const bool has_settled = planner.observation().is_ambiguous()
                               ? choice.sweeps < horizon
                               : !rises && 2 * choice.sweeps < horizon;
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

Solution conclude_choice(Planner& planner, Choice& choice, bool is_tentative,
                         const Progress& progress) {
  Solution solution =
      complete(planner, prove_choice(planner, choice, is_tentative, progress), progress);
  solution.converged = solution.converged && choice.converged;
  return solution;
}

Solution complete(Planner& planner, Proved proved, const Progress& progress) {
  const Abstraction& abstraction = planner.abstraction();
  const bool maximizes = planner.objective() == Measure::least_success;
  Bound other = planner.opposite_bound(proved.policy, proved.bound, progress);
  const Problem& problem = planner.problem();
  Solution solution;
  if (keeps_measured_cells(problem) && problem.spec.initial) {
    solution.initial_lower =
        start_values(problem, abstraction, Measure::least_success,
                     (maximizes ? proved.bound : other).values, &*problem.spec.initial);
    if (planner.is_coarse()) level(solution.initial_lower, 0.999 * planner.slack());
  }
  for (Bound* bound : {&proved.bound, &other}) {
    const bool is_success = (bound == &other) != maximizes;
    bound->values = start_values(problem, abstraction,
                                 is_success ? Measure::least_success : Measure::least_failure,
                                 std::move(bound->values));
  }
  if (planner.is_coarse()) level(proved.bound.values, 0.999 * planner.slack());
  const bool is_large = planner.is_coarse() && abstraction.grid.cells() > most_unlevelled_cells;
  if (is_large && uses_tubes(planner.problem()) && planner.problem().settings.require)
    level_far(proved.bound.values, planner);
  solution.policy = std::move(proved.policy);
  solution.grid = abstraction.grid;
  solution.lower = std::move((maximizes ? proved.bound : other).values);
  solution.upper = std::move((maximizes ? other : proved.bound).values);
  for (double& value : solution.upper) value = 1 - value;
  solution.analysis = {Method::odimdp, planner.options().order, abstraction.refine,
                       planner.problem().settings.split, Engine::frontier};
  if (!is_implied(planner.problem(), planner.accuracy()))
    solution.analysis.accuracy = planner.accuracy();
  solution.analysis.edge_shifts = abstraction.readout->shifts();
  if (uses_tubes(problem)) {
    solution.analysis.values =
        keeps_measured_cells(problem) ? ValueCells::measured : ValueCells::true_cells;
    solution.analysis.memory = abstraction.memories > 1 ? ActionMemory::action : ActionMemory::none;
    solution.analysis.risk = run_risk(problem);
    solution.analysis.loop = problem.loop;
  }
  solution.summary =
      summarize(solution, uses_tubes(problem) ? Judge(problem, abstraction.grid).labels()
                                              : abstraction.labels);
  solution.sweeps = proved.bound.sweeps;
  solution.converged = proved.bound.converged && other.converged;
  return solution;
}

}  // namespace surefoot
