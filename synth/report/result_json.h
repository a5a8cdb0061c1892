#pragma once

// The JSON that the command and the Python module share. It is inline because each of them compiles
// nlohmann::ordered_json anyway, and the library then need not.

#include <cstdint>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "synth/pipeline/synthesis_text.h"
#include "synth/pipeline/synthesize.h"
#include "synth/simulation/tally_text.h"

namespace surefoot {

/// The number of steps, or "infinite".
inline nlohmann::ordered_json horizon_json(std::optional<std::uint32_t> horizon) {
  if (horizon) return *horizon;
  return "infinite";
}

/// What `surefoot synth --json` prints. `file` is where the policy was written, if it was.
inline nlohmann::ordered_json synthesis_json(const Synthesis& synthesis,
                                             const std::optional<std::string>& file) {
  const Problem& problem = synthesis.problem;
  const Solution& solution = synthesis.solution;
  const SynthesisSummary& summary = synthesis.summary;
  nlohmann::ordered_json json;
  json["name"] = problem.name;
  json["mean_lower"] = summary.mean_lower;
  json["mean_gap"] = summary.mean_gap;
  json["max_lower"] = summary.max_lower;
  json["cells"] = solution.grid.cells();
  json["free_cells"] = summary.free_cells;
  json["policy_cells"] = problem.grid.cells();
  json["cells_per_axis"] = outer_shape(problem.grid);
  json["actions"] = problem.inputs.actions();
  json["period"] = nullptr;
  if (problem.period) json["period"] = *problem.period;
  json["tick"] = json["period"];
  if (problem.feedback) json["tick"] = problem.feedback->tick;
  if (summary.shares) {
    json["free_share"] = summary.shares->free;
    json["guarded_share"] = summary.shares->guarded;
  }
  json["horizon"] = horizon_json(problem.spec.horizon);
  if (problem.spec.stay) json["stay_start"] = problem.spec.stay->from;
  json["order"] = axis_names(problem.grid, solution.analysis.order);
  json["sweeps"] = solution.sweeps;
  json["converged"] = solution.converged;
  json["tolerance"] = summary.tolerance;
  json["policy_bytes"] = summary.policy_bytes;
  if (summary.initial_lower) json["initial_lower"] = *summary.initial_lower;
  if (summary.initial_upper) json["initial_upper"] = *summary.initial_upper;
  if (summary.estimated_cost) json["estimated_cost"] = *summary.estimated_cost;
  json["policy"] = nullptr;
  if (file) json["policy"] = *file;
  json["seconds"] = summary.seconds;
  return json;
}

/// In steps times `unit`; null without either.
inline nlohmann::ordered_json arrivals_json(const std::optional<Arrivals>& steps,
                                            std::optional<double> unit) {
  if (!steps || !unit) return nullptr;
  return {{"min", steps->least * *unit},
          {"median", steps->median * *unit},
          {"mean", steps->mean * *unit},
          {"max", steps->most * *unit}};
}

/// The keys that `simulate` and `hil` share.
inline nlohmann::ordered_json tally_json(const ClosedLoop& loop, const Tally& tally) {
  const std::optional<Arrivals> arrivals = tally.arrivals();
  nlohmann::ordered_json endings;
  for (const Ending ending : all_endings) {
    endings[std::string(to_string(ending))] = tally.count(ending);
  }
  nlohmann::ordered_json json = {
      {"name", loop.problem().name},
      {"runs", tally.runs()},
      {"seed", loop.options().seed},
      {"starts", starts_name(loop.starts())},
      {"successes", tally.successes()},
      {"success_rate", tally.success_rate()},
      {"interval", {tally.interval().lower, tally.interval().upper}},
      {"confidence", simulation_confidence},
      {"certified_lower", tally.certified().lower},
      {"certified_upper", tally.certified().upper},
      {"consistent", tally.consistent()},
      {"same_problem", is_certified_for(loop.problem(), loop.blob())},
      {"verdict", tally_verdict(loop, tally)},
      {"bounds_recomputed", loop.bounds().recomputed},
      {"endings", endings},
      {"steps_to_arrive", arrivals_json(arrivals, 1)},
      {"time_to_arrive", arrivals_json(arrivals, loop.problem().period)}};
  if (!loop.blob().filter()) json["changes_per_run"] = tally.changes_per_run();
  json["mean_cost"] = json["least_clearance"] = nullptr;
  if (const std::optional<double> cost = tally.mean_cost()) json["mean_cost"] = *cost;
  if (const std::optional<double> clearance = tally.least_clearance())
    json["least_clearance"] = *clearance;
  if (loop.blob().filter()) {
    json["ticks"] = tally.ticks().all;
    json["overridden_share"] = tally.ticks().share();
    json["overridden_share_random"] = tally.ticks(false).share();
    json["overridden_share_aimed"] = tally.ticks(true).share();
  }
  return json;
}

}  // namespace surefoot
