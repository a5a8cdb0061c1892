#include <doctest/doctest.h>

#include <random>

#include "synth/fitting/budget.h"
#include "synth/simulation/simulation.h"
#include "tests/reference/expected.h"
#include "tests/reference/random_problem.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

enum Option : unsigned {
  refine = 1,
  split = 2,
  tolerance = 4,
  max_bytes = 8,
  infinite = 16,
  imdp = 32
};

Problem problem_with(std::uint32_t seed, unsigned options) {
  Problem problem = reference::random_problem(seed);
  Settings& settings = problem.settings;
  if ((options & refine) != 0) {
    settings.refine.assign(problem.grid.dimension(), problem.grid.dimension() < 3 ? 2 : 1);
    settings.refine.front() = 3;
  }
  if ((options & split) != 0) settings.split = 2;
  if ((options & tolerance) != 0) settings.tolerance = 0.05;
  if ((options & imdp) != 0) settings.method = Method::imdp;
  if ((options & infinite) != 0 && problem.spec.goal == Goal::reach_avoid)
    problem.spec.horizon.reset();
  settings.max_sweeps = 8;
  return problem;
}

/// A budget just below the size without bounds makes the search change the table.
Fitted fitted_to(Problem& problem, unsigned options) {
  const Abstraction abstraction = abstract(problem);
  const SolverOptions solver = solver_options(problem);
  Solution solution = solve(abstraction, solver);
  if ((options & max_bytes) != 0) {
    problem.settings.max_bytes = encode(problem, solution, {StoredBounds::none}).size() - 8;
  }
  return fit_budget(problem, abstraction, solver, std::move(solution));
}

TEST_CASE(
    "with each option and with all, simulation through the real blob stays within the bounds") {
  std::mt19937 random(5);
  std::uint32_t seed = 800;
  for (const unsigned options : {0U, +refine, +split, +tolerance, +max_bytes, +infinite, +imdp,
                                 refine | split | tolerance | max_bytes,
                                 refine | split | tolerance | max_bytes | infinite}) {
    int telling_starts = 0;
    for (const std::uint32_t end = seed + 10; seed < end; ++seed) {
      INFO("options ", options, ", seed ", seed, "\n", reference::random_problem_text(seed));
      Problem problem = problem_with(seed, options);
      const Fitted fitted = fitted_to(problem, options);
      const Blob blob(fitted.blob);
      const Solution& solution = fitted.solution;
      const Solution read_back =
          evaluate(abstract(problem), blob.schedule(), solver_options(problem));
      CHECK(distance(read_back.lower, solution.lower) < 1e-12);
      CHECK(distance(read_back.upper, solution.upper) < 1e-12);

      for (int start = 0; start < 5; ++start) {
        // A cell's bounds are tightest in its corners, and on the grid that was analysed.
        const std::size_t cell = random() % solution.grid.cells();
        std::vector<double> state;
        for (const Interval& side : solution.grid.box(cell)) {
          state.push_back(random() % 2 == 0 ? side.lower : side.upper - 1e-9);
        }
        const Tally tally = simulate(ClosedLoop(problem, blob, {800, seed, state, 20, 1}));
        CHECK(tally.consistent());
        CHECK(tally.interval().upper >= solution.lower[cell]);
        CHECK(tally.interval().lower <= solution.upper[cell]);
        telling_starts += solution.lower[cell] > 0.1 && solution.lower[cell] < 1 ? 1 : 0;
      }
    }
    CHECK(telling_starts >= 5);
  }
}

TEST_CASE("breaking ties by the nominal chance raises real success and lowers no bound") {
  Problem problem = reference::example("warehouse");
  const auto success_rate = [&](const Solution& solution) {
    const Blob blob(encode(problem, solution));
    return simulate(ClosedLoop(problem, blob, {2000, 1, {}, 1, {}})).success_rate();
  };
  const Solution nominal = solved(problem);
  problem.settings.ties = Ties::first;
  const Solution first = solved(problem);
  CHECK(excess(first.lower, nominal.lower) < 1e-10);
  CHECK(success_rate(first) < 0.3);
  CHECK(success_rate(nominal) > 0.95);
}

}  // namespace
}  // namespace surefoot
