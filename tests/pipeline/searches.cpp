#include <doctest/doctest.h>

#include <cmath>

#include "synth/formats/problem_file.h"
#include "synth/model/objective.h"
#include "synth/pipeline/attempt.h"
#include "synth/pipeline/synthesize.h"
#include "synth/simulation/simulation.h"
#include "tests/pipeline/search_family.h"

namespace surefoot::testing {
namespace {

/// The task's file with the lines that the search says to put in it.
Problem with_choices_of(const SearchTask& task, const Problem& found) {
  Overrides chosen;
  chosen.period = found.period;
  chosen.cells = found.grid.shape();
  Problem problem = parse_problem(task.text, "task.toml", chosen);
  problem.settings.engine = found.settings.engine;
  problem.settings.refine = found.settings.refine;
  return problem;
}

TEST_CASE("what the search finds is what a plain run gives, and the simulator agrees") {
  for (std::uint32_t seed = 0; seed < 3 * search_kinds.size(); ++seed) {
    const SearchTask task = search_task(seed);
    INFO("seed ", seed, ", ", task.kind, "\n", task.text);
    const Problem given = parse_problem(task.text, "task.toml");
    const Synthesis found = synthesize(given);
    CHECK_MESSAGE(!found.policy.empty(), found.failure);
    if (found.policy.empty()) continue;
    const Interval certified{found.summary.initial_lower.value_or(NAN),
                             found.summary.initial_upper.value_or(NAN)};
    CHECK(Aim(given).accepts(Aim(given).own_bound(certified)));

    const Problem fixed = with_choices_of(task, found.problem);
    REQUIRE(!fixed.choices.any());
    const Synthesis plain = synthesize(fixed);
    CHECK(plain.policy == found.policy);
    CHECK(plain.certificate == found.certificate);

    const Blob blob(found.policy);
    SimulationOptions options;
    options.runs = 2000;
    options.seed = seed;
    const Tally tally = simulate(ClosedLoop(fixed, blob, options));
    CHECK(tally.consistent());
    CHECK(certified.lower <= tally.interval().upper);
    CHECK(certified.upper >= tally.interval().lower);
  }
}

TEST_CASE("no estimate is hopeless where the full solve meets the requirement") {
  const Context context({});
  int met = 0;
  for (std::uint32_t seed = 0; seed < 6 * search_kinds.size(); ++seed) {
    const SearchTask task = search_task(seed);
    const Problem given = parse_problem(task.text, "task.toml");
    for (const std::size_t cells : {14, 24, 40}) {
      INFO("seed ", seed, ", ", task.kind, ", ", cells, " cells an axis");
      Problem problem =
          given.choices.periods.empty() ? given : with_period(given, given.choices.periods.back());
      problem.grid = problem.grid.reshaped(std::vector(problem.grid.dimension(), cells + seed % 5));
      problem.choices = {};
      problem.settings.engine = Engine::frontier;
      const Trial full = run_trial(problem, context);
      if (!full.attempt || !full.attempt->meets_requirement()) continue;
      ++met;
      const Trial hasty = run_trial(problem, context, WorkLimit::none, 5);
      CHECK(hasty.is_settled);
      CHECK(hasty.start > full.start - 0.05);
      // With next to no work it may say nothing, but nothing wrong.
      const Trial starved = run_trial(problem, context, 1e5, 5);
      if (starved.is_settled) CHECK(starved.start > full.start - 0.05);
    }
  }
  CHECK(met > 60);
}

/// Runs the search on a walker whose goal is three steps off.
struct Walker {
  explicit Walker(const std::string& dynamics, const std::string& more = "") {
    SynthesisOptions options;
    options.note = [&](const Note& note) { lines += note.text + "\n"; };
    failure = synthesize(parse_problem(R"(
state = {names = ['x'], lower = [0], upper = [5], cells = 'auto'}
input = {names = ['u'], values = [0, 0.5, 1]}
time = {period = 1}
solver = {require = 0.99}
spec = {kind = 'reach-avoid', reach = ['3.5 <= x <= 4.5'], horizon = 8, initial = {lower = [0.9], upper = [1.1]}}
)" + more + "\n[dynamics]\n" + dynamics,
                                       "walker.toml"),
                         options)
                  .failure;
  }
  bool says(const char* part) const { return failure.find(part) != std::string::npos; }

  std::string lines;
  std::string failure;
};

TEST_CASE("a hopeless search names its cause, and does not advise more cells") {
  const Walker backward("derivative = ['-u']\nstddev = 0.01");
  CHECK(backward.says("signs and units"));
  const Walker windy("derivative = ['u - w']\nstddev = 0.01",
                     "disturbance = {names = ['w'], lower = [-1], upper = [1]}");
  CHECK(windy.says("while (w) = (1)"));
  const Walker noisy("derivative = ['u']\nstddev = 0.45");
  CHECK(noisy.says("level off"));
  for (const Walker* walker : {&backward, &windy, &noisy}) {
    INFO(walker->lines, walker->failure);
    CHECK(!walker->says("more cells"));
    CHECK(!walker->says("solver.effort"));
  }
}

}  // namespace
}  // namespace surefoot::testing
