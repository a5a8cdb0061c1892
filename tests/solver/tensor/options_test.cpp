#include <doctest/doctest.h>

#include <barrier>
#include <thread>

#include "synth/solver/cost.h"
#include "tests/reference/expected.h"
#include "tests/reference/random_problem.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

Problem maximizing_problem(std::uint32_t seed) {
  Problem problem = reference::random_problem(seed);
  problem.spec.objective = Objective::maximize;
  return problem;
}

TEST_CASE("the odIMDP's lower bound is never below the interval MDP's") {
  for (std::uint32_t seed = 200; seed < 280; ++seed) {
    CAPTURE(seed);
    Problem problem = maximizing_problem(seed);
    const Solution decoupled = solved(problem);
    problem.settings.method = Method::imdp;
    CHECK(excess(solved(problem).lower, decoupled.lower) < 1e-10);
  }
}

TEST_CASE("splitting never loosens the lower bound") {
  for (std::uint32_t seed = 300; seed < 380; ++seed) {
    CAPTURE(seed);
    Problem problem = maximizing_problem(seed);
    const Solution whole = solved(problem);
    problem.settings.split = 2 + seed % 4;
    CHECK(excess(whole.lower, solved(problem).lower) < 1e-10);
  }
}

TEST_CASE("splitting in four lifts the robot's guarantee from 0.889 to 0.958") {
  Problem problem = reference::example("robot_reach");
  problem.settings.split = 4;
  // The mean over the free cells that reference::PlainSolver gives, in too long for a unit test.
  CHECK(std::abs(solved(problem).summary.mean_lower - 0.9576947) < 1e-5);
}

TEST_CASE("nominal ties cost no bound, and a tolerance at most itself per step") {
  for (std::uint32_t seed = 400; seed < 480; ++seed) {
    CAPTURE(seed);
    Problem problem = maximizing_problem(seed);
    problem.settings.ties = Ties::first;
    const Solution first = solved(problem);
    problem.settings.ties = Ties::nominal;
    CHECK(distance(solved(problem).lower, first.lower) < 1e-10);
    problem.settings.tolerance = 0.02;
    CHECK(excess(first.lower, solved(problem).lower) <=
          0.02 * problem.spec.horizon.value_or(0) + 1e-10);
  }
}

TEST_CASE("without a horizon the bounds bracket those of a long one with the same policy") {
  for (std::uint32_t seed = 500; seed < 540; ++seed) {
    CAPTURE(seed);
    Problem problem = reference::random_problem(seed);
    if (problem.spec.goal == Goal::safety) continue;
    problem.spec.horizon.reset();
    problem.settings.max_sweeps = seed % 2 == 0 ? 4 : 60;
    const Solution endless = solved(problem);
    problem.spec.horizon = 100;
    const Solution long_run = evaluate(abstract(problem), endless.policy);
    CHECK(excess(endless.lower, long_run.lower) < 1e-10);
    CHECK(excess(long_run.lower, endless.upper) <= 0);
  }
}

TEST_CASE("processes that share the sweeps all reach the bits of one process") {
  constexpr std::size_t ranks = 3;
  for (std::uint32_t seed = 600; seed < 620; ++seed) {
    CAPTURE(seed);
    Problem problem = reference::random_problem(seed);
    problem.settings.threads = 1;
    problem.settings.method = seed % 4 == 0 ? Method::imdp : Method::odimdp;
    const Abstraction abstraction = abstract(problem);
    std::barrier meeting(ranks);
    std::vector<std::vector<double>> parts(ranks);
    std::vector<Solution> solutions(ranks);
    const auto run_rank = [&](std::size_t rank) {
      SolverOptions options = solver_options(problem);
      options.cluster = {rank, ranks, [&](std::span<double> numbers) {
                           parts[rank].assign(numbers.begin(), numbers.end());
                           meeting.arrive_and_wait();
                           for (std::size_t k = 0; k < numbers.size(); ++k) {
                             numbers[k] = parts[0][k] + parts[1][k] + parts[2][k];
                           }
                           meeting.arrive_and_wait();
                         }};
      solutions[rank] = solve(abstraction, options);
    };
    {
      const std::jthread second(run_rank, 1);
      const std::jthread third(run_rank, 2);
      run_rank(0);
    }
    const Solution alone = solved(problem);
    for (const Solution& solution : solutions) CHECK(are_identical(solution, alone));
  }
}

TEST_CASE("the cheapest order keeps each zone of the building next to its radiator") {
  Problem problem = reference::example("building");
  problem.settings.refine = {4};
  // Axes 0 and 2 read each other only, as do 1 and 3. Mixing the pairs multiplies the nodes early.
  const std::vector<std::size_t> order = cheapest_order(outline(problem));
  CHECK(order[0] % 2 == order[1] % 2);
}

}  // namespace
}  // namespace surefoot
