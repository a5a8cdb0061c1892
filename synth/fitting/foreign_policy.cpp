#include "synth/fitting/foreign_policy.h"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/dynamics/loop/closing.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/misreadings.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/solver/conclusion.h"
#include "synth/solver/lattice.h"
#include "synth/solver/solver.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// Above this, it is better to count a cell as lost than to pay for its sliver at every step.
constexpr double most_misreading = 1e-3;

struct PlayedTable {
  Schedule schedule;
  std::vector<bool> stops;  ///< By previous action, then policy cell: whether the runtime ever
                            ///< gives no action there.
};

/// What the runtime does in a run of `horizon` steps, which is at most its own.
PlayedTable played_table(const Blob& blob, std::optional<std::uint32_t> horizon) {
  const std::size_t cells = blob.grid().cells();
  PlayedTable table{Schedule(std::size_t{blob.modes()} * blob.memories() * cells),
                    std::vector<bool>(blob.memories() * cells)};
  if (horizon == 0U) return table;
  const std::uint32_t last = blob.layers() - 1;
  const std::uint32_t first =
      blob.horizon() ? std::min(last, *blob.horizon() - horizon.value_or(0)) : 0;
  std::vector<Action> actions;
  for (std::uint32_t layer = first; layer <= last && layer - first < horizon.value_or(1); ++layer) {
    actions.clear();
    for (std::uint32_t own = 0; own < blob.modes() * blob.memories(); ++own) {
      for (const std::uint32_t entry :
           blob.entries(layer, own / blob.memories(), own % blob.memories())) {
        const bool acts = entry < blob.inputs().actions();
        if (!acts) table.stops[actions.size() % table.stops.size()] = true;
        actions.push_back(static_cast<Action>(acts ? entry : 0));
      }
    }
    table.schedule.append(actions);
  }
  return table;
}

/// By label: whether a reading may be in a cell where the runtime stops, or off its grid.
std::vector<bool> may_stop(const Problem& problem, const Abstraction& abstraction,
                           const std::vector<bool>& stops) {
  const Lattice lattice(abstraction.grid);
  const Lattice policy(problem.grid);
  std::vector<bool> marks(abstraction.labels.size());
  Coordinates place;
  for (std::size_t cell = 0; cell < lattice.cells(); ++cell) {
    lattice.locate(cell, place);
    std::size_t block = 0;
    for (std::size_t line = 0; line < lattice.axes(); ++line)
      block += place[line] / abstraction.refine[lattice.grid_axes()[line]] * policy.stride(line);
    for (std::size_t memory = 0;
         memory < std::max(abstraction.memories, stops.size() / policy.cells()); ++memory) {
      if (stops[(memory * policy.cells() + block) % stops.size()])
        marks[(memory * lattice.cells() + cell) % marks.size()] = true;
    }
  }
  const std::vector<std::size_t> radii = sensor_radius(problem, abstraction.grid);
  for (std::size_t line = 0; line < lattice.axes(); ++line) {
    const std::size_t axis = lattice.grid_axes()[line];
    if (radii[axis] == 0) continue;
    const auto radius = static_cast<std::int64_t>(radii[axis]);
    const double error = sensor_window(problem)[axis];
    const Interval accepted = abstraction.readout->accepted(axis);
    const std::vector<bool> before = marks;
    for (std::size_t cell = 0; cell < marks.size(); ++cell) {
      const std::size_t own = cell / lattice.stride(line) % lattice.size(line);
      const Interval readings = abstraction.grid.axis(axis).cell(own) + Interval{-error, error};
      bool stops_near = readings.lower < accepted.lower || readings.upper > accepted.upper;
      const Window near = lattice.window(line, static_cast<std::int64_t>(own) - radius,
                                         static_cast<std::int64_t>(own) + radius);
      for (std::size_t other = near.first; other < near.end && !stops_near; ++other) {
        stops_near = before[cell - own * lattice.stride(line) +
                            other % lattice.size(line) * lattice.stride(line)];
      }
      marks[cell] = stops_near;
    }
  }
  return marks;
}

/// At least a step's chance of ending outside the reach set, but with floats in a cell inside it.
double misreading_chance(const Problem& problem, const Readout& readout) {
  if (has_sensor(problem)) return 1;
  const Misreadings harms = harmful_misreadings(problem, readout);
  const std::vector<double> spreads = least_spreads(problem);
  double chance = 0;
  for (std::size_t axis = 0; axis < harms.size(); ++axis) {
    for (std::size_t line = 0; line < harms[axis].size(); ++line) {
      if (!harms[axis][line].read_above.to_lower && !harms[axis][line].read_below.to_lower)
        continue;
      // Noise at the period's end has a density of at most a half over its spread, on each turn.
      const Axis& own = problem.grid.axis(axis);
      const double density =
          0.51 / spreads[axis] + (own.is_periodic() ? 1.01 / own.range().width() : 0);
      chance += (readout.slivers(axis, line).width() + 1e-300) * density;
    }
  }
  return chance;
}

}  // namespace

Problem suited_to(Problem problem, const Blob& blob) {
  Settings& settings = problem.settings;
  settings.ties = Ties::first;  // Nothing is chosen, so nominal probabilities would be wasted.
  if (blob.is_mission() || blob.memories() > 1) settings.engine = Engine::frontier;
  if (problem.spec.stay && (blob.is_mission() || blob.layers() > 1)) {
    throw InputError(fmt::format(
        "{}: spec.stay does not work with a policy that {}; make a new one for this problem",
        blob.file(),
        blob.is_mission() ? "follows a mission" : "has different tables for different steps"));
  }
  // With one action, only tubes follow a mode that a misread state has led to.
  if ((blob.memories() > 1 && blob.analysis().memory == ActionMemory::action) ||
      (blob.is_mission() && problem.inputs.actions() == 1)) {
    settings.memory = ActionMemory::action;
    settings.engine = Engine::frontier;
  }
  return problem;
}

ForeignBounds bound_foreign_policy(const Problem& given, const Blob& blob, const Cluster& cluster,
                                   const Progress& progress) {
  const Problem problem = close_loop(given, progress);
  const Readout readout(problem, blob.analysis().edge_shifts, blob.sensor_error());
  Abstraction abstraction = abstract_with(problem, readout, progress);
  SolverOptions options = solver_options(problem);
  options.cluster = cluster;
  // A filter never stops.
  if (problem.filter) return {evaluate(abstraction, blob.schedule(), options, progress), {}};
  abstraction.table_memories = blob.memories();
  if (abstraction.holding) abstraction.holding->table_memories = blob.memories();
  if (blob.is_mission() || problem.spec.goal == Goal::mission) {
    abstraction.chip = std::make_shared<Automaton>(blob.automaton());
    abstraction.labels = value_labels(problem, abstraction.grid);
  }
  std::optional<std::uint32_t>& horizon = abstraction.spec.horizon;
  abstraction.expires =
      blob.horizon() && problem.spec.horizon.value_or(UINT32_MAX) > *blob.horizon();
  if (abstraction.expires && !abstraction.holding) horizon = blob.horizon();
  PlayedTable table = played_table(blob, abstraction.holding ? std::optional(1U) : horizon);

  // The upper bound may take the run to go on with any action.
  const std::vector<bool> stops = may_stop(problem, abstraction, table.stops);
  const std::vector<Label> own = Judge(problem, abstraction.grid).labels();
  const bool is_in_vain = abstraction.expires && problem.spec.goal == Goal::safety;
  const double misreading = uses_tubes(problem) ? misreading_chance(problem, readout) : 0;
  ForeignBounds bounds;
  bounds.warnings = abstraction.warnings;
  bool loses_arrivals = false;
  for (std::size_t cell = 0; cell < stops.size(); ++cell) {
    Label& label = abstraction.labels[cell];
    if (!(stops[cell] || is_in_vain) || label.reached()) continue;
    const Label truth = own[cell % own.size()];
    const bool has_arrived = truth.reached() && misreading <= most_misreading;
    label.pessimistic = has_arrived ? Verdict::success : Verdict::failure;
    if (abstraction.holding) abstraction.holding->labels[cell].pessimistic = Verdict::failure;
    if (has_arrived) abstraction.misreading = misreading;
    loses_arrivals = loses_arrivals || (!has_arrived && truth.optimistic == Verdict::success);
  }
  if (loses_arrivals) {
    bounds.warnings.emplace_back(
        "the policy may answer 'reached' for a true state outside this problem's reach set; such a "
        "run "
        "counts as lost. A slightly larger reach set may cure that");
  }
  bounds.solution = evaluate(abstraction, std::move(table.schedule), options, progress);
  bounds.solution.summary = summarize(bounds.solution, own);
  return bounds;
}

}  // namespace surefoot
