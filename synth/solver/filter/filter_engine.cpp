#include "synth/solver/filter/filter_engine.h"

#include <numeric>

#include "synth/abstraction/outline.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/readout.h"
#include "synth/model/step_model.h"
#include "synth/solver/conclusion.h"
#include "synth/solver/filter/guard_table.h"
#include "synth/solver/filter/retreats.h"
#include "synth/solver/start_values.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Of a tube, and of all that is done for a cell besides its tests.
double fixed_work(const Problem& problem, const std::vector<Guard>& guards) {
  return 3000 * GuardTubes::size_for(problem, guards).tubes +
         1500 * static_cast<double>(problem.grid.cells());
}

/// `table` has codes, and `tubes` has the guards of those that are not lost.
Solution prove_filter(const Abstraction& abstraction, const std::vector<Action>& table,
                      const GuardTubes& tubes, const Progress& progress) {
  const Problem& problem = *abstraction.filtered;
  const GuardCodes codes = guard_codes(problem);
  std::vector<std::uint16_t> places(codes.size(), no_guard);
  for (std::size_t place = 0; place < tubes.guards().size(); ++place)
    places[codes.code(tubes.guards()[place])] = static_cast<std::uint16_t>(place);
  std::vector<std::uint16_t> guards(table.size());
  std::ranges::transform(table, guards.begin(), [&](Action code) { return places[code]; });
  GuardTest test(problem, tubes, progress);
  const std::vector<std::uint8_t> covered = covered_cells(test, guards);

  const double risk = has_bounded_noise(problem) ? 0 : run_risk(problem) + 0x1p-53;
  std::vector<double> values(covered.size());
  std::ranges::transform(covered, values.begin(),
                         [&](std::uint8_t own) { return own * (1 - risk); });
  Solution solution;
  solution.policy = Schedule(table.size());
  solution.policy.append(table);
  solution.grid = problem.grid;
  if (has_sensor(problem) && problem.spec.initial)
    solution.initial_lower =
        start_values(problem, abstraction, Measure::least_success, values, &*problem.spec.initial);
  solution.lower = start_values(problem, abstraction, Measure::least_success, std::move(values));
  solution.upper.assign(table.size(), 1);
  solution.analysis = {Method::odimdp, std::vector<std::size_t>(problem.grid.dimension()),
                       abstraction.refine, 1, Engine::filter};
  std::iota(solution.analysis.order.begin(), solution.analysis.order.end(), 0);
  solution.analysis.edge_shifts = abstraction.readout->shifts();
  solution.analysis.values = ValueCells::measured;
  solution.analysis.memory = ActionMemory::none;
  solution.analysis.risk = run_risk(problem);
  solution.sweeps = test.sweeps();

  const std::vector<Label> labels = Judge(problem, problem.grid).labels();
  solution.summary = summarize(solution, labels);
  std::array<double, 3> counts{};
  for (std::size_t cell = 0; cell < table.size(); ++cell) {
    if (!labels[cell].violated())
      ++counts[static_cast<std::size_t>(covered[cell] != 0 ? codes.guard(table[cell]).kind
                                                           : CellKind::lost)];
  }
  const double all = std::max(1.0, counts[0] + counts[1] + counts[2]);
  solution.summary.shares = {counts[static_cast<std::size_t>(CellKind::free)] / all,
                             counts[static_cast<std::size_t>(CellKind::guarded)] / all};
  return solution;
}

class FilterEngine final : public SolverEngine {
  const char* lacks(const Problem& problem) const override {
    return problem.filter ? nullptr : "a problem without [filter]";
  }

  Cost estimate(const Problem& problem, const Outline& outline,
                const SolverOptions& options) const override {
    const std::vector<Guard> guards = candidate_guards(problem);
    const auto cells = static_cast<double>(problem.grid.cells());
    const double tests = 25 * cells * static_cast<double>(guards.size() * problem.grid.dimension());
    return {1e-9 * (fixed_work(problem, guards) + tests) /
                static_cast<double>(thread_count(options.threads, outline.space.pairs())),
            16e6 + GuardTubes::size_for(problem, guards).bytes + 150 * cells};
  }

  void add_transitions(const Problem& problem, Abstraction& abstraction,
                       const Progress& /*progress*/) const override {
    abstraction.filtered = std::make_shared<Problem>(problem);
  }

  SolveResult solve(const Abstraction& abstraction, const SolverOptions& options,
                    const WorkLimit& /*limit*/, const Progress& progress) const override {
    const Problem& problem = *abstraction.filtered;
    SolveResult result;
    with_threads(thread_count(options.threads, abstraction.space.pairs()), [&] {
      const GuardTubes tubes(problem, *abstraction.readout, candidate_guards(problem), progress);
      GuardTest test(problem, tubes, progress);
      GuardChoices choices = find_kept_cells(test, abstraction.labels);
      prefer_retreats(test, abstraction.labels, choices);
      result.solution =
          prove_filter(abstraction, pick_guards(problem, tubes.guards(), choices), tubes, progress);
      result.work = fixed_work(problem, tubes.guards()) + test.work();
    });
    return result;
  }

  Solution evaluate(const Abstraction& abstraction, Schedule policy, const SolverOptions& options,
                    const Progress& progress) const override {
    const Problem& problem = *abstraction.filtered;
    const GuardCodes codes = guard_codes(problem);
    const std::vector<Action> table =
        policy.layers() == 1 ? policy.layer(0) : std::vector<Action>();
    if (table.size() != problem.grid.cells() || std::ranges::max(table) >= codes.size())
      throw InputError("the policy is no filter for this grid, these inputs and these periods");
    std::vector<Guard> guards;
    std::vector<bool> is_listed(codes.size());
    for (const Action code : table) {
      if (!is_listed[code] && codes.guard(code).kind != CellKind::lost)
        guards.push_back(codes.guard(code));
      is_listed[code] = true;
    }
    Solution solution;
    with_threads(thread_count(options.threads, abstraction.space.pairs()), [&] {
      solution =
          prove_filter(abstraction, table,
                       GuardTubes(problem, *abstraction.readout, guards, progress), progress);
    });
    return solution;
  }
};

}  // namespace

const SolverEngine& filter_engine() {
  static const FilterEngine instance;
  return instance;
}

}  // namespace surefoot
