#include "synth/report/loop_report.h"

#include <algorithm>
#include <utility>

#include "synth/encoding/cell_bounds.h"
#include "synth/guarantee/start_rules.h"
#include "synth/report/report.h"
#include "synth/solver/initial.h"

namespace surefoot {
namespace {

SampleRun sample_run(const ClosedLoop& loop, std::uint64_t index) {
  SampleRun run;
  const Controller host = host_controller(loop.blob());
  RunRecord record = loop.record(index, [&](std::span<const float> state, std::uint32_t step) {
    Decision decision = host(state, step);
    if (decision.action && loop.blob().is_mission() && step % loop.blob().ticks() == 0)
      run.modes.push_back(decision.mode);
    return decision;
  });
  run.states = std::move(record.states);
  run.actions = std::move(record.actions);
  run.paths = std::move(record.paths);
  run.inputs = std::move(record.inputs);
  if (record.ending == Ending::reached || record.ending == Ending::stayed_safe) {
    run.verdict = Verdict::success;
  } else if (record.ending != Ending::undecided) {
    run.verdict = Verdict::failure;
  }
  return run;
}

std::vector<SampleRun> first_runs(const ClosedLoop& loop) {
  constexpr std::uint64_t most_runs = 12;
  std::vector<SampleRun> runs;
  for (std::uint64_t index = 0; index < std::min(most_runs, loop.options().runs); ++index) {
    runs.push_back(sample_run(loop, index));
  }
  return runs;
}

}  // namespace

std::string loop_report(const ClosedLoop& loop, const std::string& result) {
  const std::optional<InitialBounds>& start = loop.blob().purpose().start;
  const std::optional<Box>& box = loop.problem().spec.initial;
  ReportContent content{loop.bounds().cells, first_runs(loop), result, false, {},
                        loop.blob().file()};
  if (start && start->box == box) {
    content.initial = start->bounds;
  } else if (box) {
    const Grid& grid = loop.blob().grid();
    content.initial =
        StartRules(loop.problem(), grid.refined(loop.blob().analysis().refine),
                   loop.blob().analysis().edge_shifts)
            .bounds({grid, [&](std::size_t cell) { return content.bounds[cell]; }}, *box);
  }
  return html_report(loop.problem(), loop.blob(), content);
}

std::string synthesis_report(const Problem& problem, const Solution& solution,
                             const std::vector<std::uint8_t>& policy, const std::string& result,
                             const std::string& policy_file) {
  const Blob blob(policy);
  const std::vector<std::uint32_t> success = least_success(problem.grid, solution);
  const std::vector<std::uint32_t> failure = least_failure(problem.grid, solution);
  std::vector<Interval> bounds;
  for (std::size_t cell = 0; cell < success.size(); ++cell) {
    bounds.push_back(
        {success[cell] / double{certain}, (certain - failure[cell]) / double{certain}});
  }
  ReportContent content{bounds, {}, result, true, initial_bounds(problem, solution), policy_file};
  if (!is_sampleable(problem)) return html_report(problem, blob, content);
  SimulationOptions options;
  options.max_steps = default_max_steps(problem.spec.goal);
  options.keeps_timing = true;
  options.needs_bounds = false;
  content.runs = first_runs(ClosedLoop(problem, blob, options));
  return html_report(problem, blob, content);
}

}  // namespace surefoot
