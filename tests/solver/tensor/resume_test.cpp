#include <doctest/doctest.h>
#include <unistd.h>

#include "synth/formats/checkpoint.h"
#include "tests/reference/random_problem.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

TEST_CASE("resuming after any sweep gives the bits of an unbroken run") {
  struct Interrupted {};
  const auto path =
      std::filesystem::temp_directory_path() / ("surefoot-resume-" + std::to_string(getpid()));
  for (std::uint32_t seed = 700; seed < 716; ++seed) {
    CAPTURE(seed);
    Problem problem = reference::random_problem(seed);
    if (problem.spec.goal == Goal::reach_avoid && seed % 2 == 0) problem.spec.horizon.reset();
    problem.settings.max_sweeps = 3;
    problem.settings.tolerance = seed % 3 == 0 ? 0.01 : 0;
    const Abstraction abstraction = abstract(problem);
    SolverOptions options = solver_options(problem);
    const Solution unbroken = solve(abstraction, options);

    const Checkpoint checkpoint(path, problem, options);
    options.resume = [&](SolverState& state) { checkpoint.load(state); };
    options.after_sweep = [&](const SolverState& state) {
      checkpoint.save(state);
      throw Interrupted();
    };
    for (std::size_t sweep = 0; sweep < unbroken.sweeps; ++sweep) {
      CHECK_THROWS_AS(solve(abstraction, options), Interrupted);
    }
    CHECK(are_identical(solve(abstraction, options), unbroken));
    std::filesystem::remove(path);
  }
}

}  // namespace
}  // namespace surefoot
