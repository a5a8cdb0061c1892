#include "synth/pipeline/check.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "synth/cli/output.h"
#include "synth/cli/problem_flags.h"
#include "synth/cli/progress_line.h"
#include "synth/model/mission/mission.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/report/result_json.h"
#include "synth/support/joined.h"
#include "synth/support/memory_limit.h"
#include "synth/support/quantities.h"

namespace surefoot::cli {
namespace {

/// Whatever the search is to choose is null.
Json checkup_json(const Problem& problem, const Checkup& checkup) {
  const auto if_known = [](bool is_known, const Json& value) { return is_known ? value : Json(); };
  const bool has_cells = !problem.choices.cells;
  const bool has_period = problem.choices.periods.empty();
  const Cost cost = checkup.cost.value_or(Cost());
  Json json;
  json["name"] = problem.name;
  json["states"] = problem.grid.dimension();
  json["inputs"] = problem.inputs.dimension();
  json["cells"] = if_known(has_cells, problem.grid.refined(refine_factors(problem)).cells());
  json["policy_cells"] = if_known(has_cells, problem.grid.cells());
  json["cells_per_axis"] = if_known(has_cells, outer_shape(problem.grid));
  json["actions"] = problem.inputs.actions();
  json["period"] = if_known(has_period && problem.period, problem.period.value_or(0));
  json["horizon"] = if_known(has_period, horizon_json(problem.spec.horizon));
  json["order"] = checkup.order;
  json["estimated_seconds"] = if_known(has_cells, cost.seconds);
  json["estimated_memory_bytes"] =
      if_known(has_cells, static_cast<std::uint64_t>(std::min(cost.bytes, 1e19)));
  json["fits_in_memory"] = checkup.fits();
  json["dynamics_checked"] = checkup.dynamics_checked;
  if (problem.spec.goal == Goal::mission) json["mission"] = explain_mission(problem);
  json["warnings"] = checkup.warnings;
  return json;
}

std::string checkup_text(const Problem& problem, const Checkup& checkup) {
  std::string text =
      fmt::format("{} is {}: {}\n", problem.file,
                  checkup.dynamics_checked ? "valid" : "checked in part", size_text(problem));
  if (problem.spec.goal == Goal::mission) text += explain_mission(problem);
  if (checkup.cost) {
    text += fmt::format("Estimated time: {} on {}{}\nEstimated memory: {}, of {} available\n",
                        duration_text(checkup.cost->seconds), counted(checkup.threads, "thread"),
                        problem.choices.periods.empty() ? "" : ", for the shortest period",
                        memory_text(checkup.cost->bytes), memory_text(checkup.memory));
  } else {
    text += "For an estimate of the time and the memory, give --cells.\n";
  }
  if (!problem.settings.order.empty()) {
    text += fmt::format("Order of the axes: {}\n", joined(checkup.order, ","));
  }
  return checkup.advice ? text + with_flags(*checkup.advice) + '\n' : text;
}

Status run_check(Arguments& arguments) {
  ProblemFlags flags(arguments);
  arguments.parse();
  const Problem problem = flags.read();
  ProgressLine line;
  Checkup checkup = check_problem(problem, available_memory(), line.callback());
  line.erase();
  for (std::string& note : checkup.warnings) {
    warn(problem.file + ": " + note);
    note = with_flags(note);
  }
  arguments.json() ? print_json(checkup_json(problem, checkup))
                   : print(checkup_text(problem, checkup));
  return Status::done;
}

const Command check_command("check", "Validate a problem, and estimate its time and memory",
                            "surefoot check car_parking.toml --refine 4", run_check);

}  // namespace
}  // namespace surefoot::cli
