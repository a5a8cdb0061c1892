#include <doctest/doctest.h>

#include <cmath>

#include "synth/formats/problem_file.h"
#include "synth/model/objective.h"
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

}  // namespace
}  // namespace surefoot::testing
