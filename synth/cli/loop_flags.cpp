#include "synth/cli/loop_flags.h"

#include <fmt/core.h>

#include "synth/cli/output.h"
#include "synth/formats/file.h"
#include "synth/formats/problem_file.h"
#include "synth/hil/trace.h"
#include "synth/simulation/plant.h"
#include "synth/support/limits.h"

namespace surefoot::cli {

LoopFlags::LoopFlags(Arguments& arguments, std::uint64_t default_runs, std::uint32_t filter_ticks)
    : usual_runs_(default_runs), filter_ticks_(filter_ticks), report_(arguments) {
  const SimulationOptions defaults;
  arguments.positional("PROBLEM", "The problem file, whose system is simulated", problem_file_);
  arguments.positional("POLICY", "The policy file", policy_file_);
  arguments.numbers(
      {"--from", "X,Y", "Where runs start. Default: in the initial box, or else in any free cell"},
      from_);
  arguments.count({"--runs", "N",
                   fmt::format("Default: {}, and fewer with feedback or a filter", default_runs)},
                  runs_, {1, 1'000'000'000'000});
  arguments.count({"--seed", "S", fmt::format("Default: {}", defaults.seed)}, seed_);
  arguments.count({"--max-steps", "N",
                   fmt::format("Where runs are cut off if the horizon is infinite. Default: {}, "
                               "and {} for safety. If given, it cuts a filter's runs short too",
                               defaults.max_steps, default_max_steps(Goal::safety))},
                  max_steps_, {1, 1'000'000'000});
  arguments.count({"--threads", "N", "Default: one per core"}, threads_, {1, limits::threads});
  for (const Flag* flag : {&find_flag("set"), &find_flag("period")}) {
    arguments.value({flag->name, flag->placeholder, flag->help, false, flag->repeats},
                    [this, flag](const TypedValue& value) { flag->take(value, changes_); });
  }
}

ClosedLoop LoopFlags::open(const Progress& progress, OutputFiles outputs, bool is_traced) {
  outputs.push_back(report_.file());
  check_outputs({problem_file_, policy_file_}, outputs);
  const Blob& blob = blob_.emplace(read_file(policy_file_), policy_file_);
  // The file's own horizon may be one that its goal does not allow.
  if (!changes_.overrides.period) changes_.overrides.horizon = blob.goal_horizon();
  Problem problem = read_problem(problem_file_, changes_.overrides);
  require_sampleable(problem);
  SimulationOptions options;
  options.from = from_;
  options.keeps_timing = changes_.overrides.period.has_value();
  options.runs = runs_.value_or(default_runs(blob, usual_runs_));
  options.seed = seed_.value_or(options.seed);
  options.max_steps =
      static_cast<std::uint32_t>(max_steps_.value_or(default_max_steps(problem.spec.goal)));
  options.cuts_short = max_steps_.has_value();
  if (blob.filter() && !max_steps_ && blob.horizon() > filter_ticks_) {
    options.cuts_short = true;
    options.max_steps = filter_ticks_;
    options.runs = runs_.value_or(5);
  }
  if (is_traced && !runs_) options.runs = traced_runs(blob);
  options.needs_cell_bounds = report_.file().has_value();
  options.threads = threads_;
  ClosedLoop loop(std::move(problem), blob, std::move(options), progress);
  if (!is_certified_for(loop.problem(), blob)) {
    warn(
        fmt::format("{} was certified for another problem than {}, so its bounds need not hold; "
                    "a --set that synth was given must be repeated here",
                    policy_file_, problem_file_));
  }
  return loop;
}

}  // namespace surefoot::cli
