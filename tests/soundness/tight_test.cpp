#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "synth/encoding/encode.h"
#include "synth/formats/problem_file.h"
#include "synth/model/objective.h"
#include "synth/pipeline/synthesize.h"
#include "synth/simulation/simulation.h"
#include "tests/soundness/tight_tasks.h"

namespace surefoot::testing {
namespace {

/// So many that about 150 go wrong if the bound is exact, but at most 50,000.
std::uint64_t runs_to_test(double merit) {
  return static_cast<std::uint64_t>(150 / std::max(1 - merit, 0.003));
}

Synthesis synthesized(const TightTask& task, double noise) {
  Problem problem =
      parse_problem(fmt::format("parameters = {{noise = {}}}\n{}", noise, task.text), "tight.toml");
  problem.settings.threads = 1;
  Synthesis result = synthesize(problem);
  if (!task.is_squeezed) return result;
  problem.settings.max_bytes = encode(problem, result.solution, {StoredBounds::initial}).size() - 8;
  return synthesize(problem);
}

/// The simulator's sensor errs at random, which is far from the worst, so this plays its part.
Tally runs_with_worst_readings(Problem problem, const Blob& blob, std::uint64_t runs) {
  const double error = problem.sensor_error.front();
  problem.sensor_error.clear();
  const ClosedLoop loop(problem, blob);
  const Controller honest = host_controller(blob);
  const Controller misled = [&](std::span<const float> state, std::uint32_t step) {
    const auto reading = static_cast<float>(state[0] - std::copysign(0.999 * error, state[0]));
    return honest({&reading, 1}, step);
  };
  Tally tally;
  for (std::uint64_t run = 0; run < runs; ++run) loop.run(run, misled, tally);
  return tally;
}

/// Returns the share of runs that did what the policy aims for.
double check_bounds(const Synthesis& result, Interval certified, std::uint64_t runs) {
  const Blob blob(result.fitted_policy());
  SimulationOptions options;
  options.runs = runs;
  options.needs_cell_bounds = false;
  options.measures_motion = false;
  const bool has_sensor = !result.problem.sensor_error.empty();
  const Tally tally = has_sensor ? runs_with_worst_readings(result.problem, blob, runs)
                                 : simulate(ClosedLoop(result.problem, blob, options));
  INFO(tally.successes(), " of ", runs, " runs succeed");
  CHECK(certified.lower <= tally.interval().upper);
  CHECK(certified.upper >= tally.interval().lower);
  CHECK(tally.consistent());
  return Aim(result.problem).turned(tally.success_rate());
}

TEST_CASE("the runs are enough to refute a bound that understates the risk by a little") {
  for (const Interval truth_and_claim : {Interval{0.8, 0.9}, {0.98, 0.99}, {0.9975, 0.999}}) {
    const std::uint64_t runs = runs_to_test(truth_and_claim.upper);
    const double mean = static_cast<double>(runs) * truth_and_claim.lower;
    const double lucky = mean + 3 * std::sqrt(mean * (1 - truth_and_claim.lower));
    CHECK(clopper_pearson(static_cast<std::uint64_t>(lucky), runs, simulation_confidence).upper <
          truth_and_claim.upper);
  }
}

TEST_CASE("no simulation contradicts a nearly tight bound from 0.9 to 0.999") {
  std::vector<double> all_tight;
  for (const TightTask& task : tight_tasks()) {
    INFO(task.name, task.text);
    std::vector<double> tight;
    double merit = 0;
    // Each rung has about a third of the risk of the one before.
    for (int rung = 0; rung < 16 && merit < 0.998; ++rung) {
      const double noise = 1 / std::sqrt(2.0 + 2 * rung);
      const Synthesis result = synthesized(task, noise);
      REQUIRE(result.fits());
      const Interval certified{result.summary.initial_lower.value_or(NAN),
                               result.summary.initial_upper.value_or(NAN)};
      merit = Aim(result.problem).merit(certified);
      if (merit < 0.9) continue;
      INFO("noise ", noise, ", certified ", certified.lower, " to ", certified.upper);
      const double seen = check_bounds(result, certified, runs_to_test(merit));
      if (merit <= 0.999 && 1 - seen > 0.6 * (1 - merit)) tight.push_back(merit);
    }
    CHECK(tight.size() >= 2);
    CHECK(std::ranges::any_of(tight, [](double bound) { return bound > 0.995; }));
    all_tight.insert(all_tight.end(), tight.begin(), tight.end());
  }
  for (const Interval band : {Interval{0.9, 0.97}, {0.97, 0.99}, {0.99, 0.998}, {0.998, 0.999}}) {
    CAPTURE(band.lower);
    CHECK(std::ranges::count_if(all_tight, [&](double bound) { return band.contains(bound); }) >=
          8);
  }
}

}  // namespace
}  // namespace surefoot::testing
