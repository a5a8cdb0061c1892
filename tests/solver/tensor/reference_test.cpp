#include <doctest/doctest.h>
#include <fmt/format.h>
#include <hwy/targets.h>

#include <numeric>

#include "synth/formats/problem_file.h"
#include "tests/reference/expected.h"
#include "tests/reference/plain_solver.h"
#include "tests/reference/random_problem.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

/// The two treat the tail of 1e-9 a side alike, but may end a window one cell apart.
constexpr double agreement = 2e-8;

/// The bound that is optimized must be the plain optimum, and both must be those of the policy.
void check_on_every_instruction_set(const Problem& problem) {
  reference::PlainSolver plain(problem);
  plain.abstract();
  const reference::Bounds optimum = plain.solve();
  const Abstraction abstraction = unrounded(problem);
  std::optional<Solution> previous;
  reference::Bounds followed;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    INFO(std::string(hwy::TargetName(target)));
    hwy::SetSupportedTargetsForTest(target);
    const Solution fast = solve(abstraction, solver_options(problem));
    hwy::SetSupportedTargetsForTest(0);
    if (!previous || previous->policy.packed() != fast.policy.packed()) {
      followed = reference::follow(plain, as_function(fast.policy));
    }
    CHECK(distance(fast.lower, followed.lower) < agreement);
    CHECK(distance(fast.upper, followed.upper) < agreement);
    const bool maximize = problem.spec.objective == Objective::maximize;
    CHECK(distance(maximize ? fast.lower : fast.upper, maximize ? optimum.lower : optimum.upper) <
          agreement);
    previous = fast;
  }
}

Problem with_random_settings(std::uint32_t seed) {
  Problem problem = reference::random_problem(seed);
  Settings& settings = problem.settings;
  if (seed % 2 == 0) {
    for (const Axis& axis : problem.grid.axes()) settings.order.push_back(axis.name());
    for (std::uint32_t turn = 0; turn <= seed % 23; ++turn) {
      std::next_permutation(settings.order.begin(), settings.order.end());
    }
  }
  if (seed % 5 == 0) {
    settings.refine.assign(problem.grid.dimension(), 1);
    settings.refine[seed % settings.refine.size()] = 2;
    settings.refine.back() = 2;
  }
  if (seed % 7 == 0 && problem.grid.dimension() < 4) settings.split = 3;
  if (seed % 7 == 1) settings.method = Method::imdp;
  return problem;
}

TEST_CASE("the fast solver agrees with the plain one cell by cell") {
  for (std::uint32_t seed = 0; seed < 120; ++seed) {
    INFO("seed ", seed, "\n", reference::random_problem_text(seed));
    check_on_every_instruction_set(with_random_settings(seed));
  }
}

TEST_CASE("they agree on windows of every width") {
  for (const int cells : {9, 13, 21, 33, 48, 49, 70}) {
    CAPTURE(cells);
    check_on_every_instruction_set(parse_problem(
        fmt::format("[state]\nnames = ['x', 'y']\nlower = [-1, -1]\nupper = [1, 1]\n"
                    "cells = [{}, {}]\n[dynamics]\nmean = ['0.8*x + sin(9*y)/5', '0.7*y']\n"
                    "stddev = [0.3, 0.1]\n[spec]\nkind = 'safety'\nhorizon = 2\n"
                    "avoid = [{{ lower = [0, -0.3], upper = [0.2, 0.4] }}]",
                    cells, 11),
        "wide.toml"));
  }
}

TEST_CASE("they agree in sixteen dimensions") {
  std::string names;
  std::string means;
  for (int axis = 0; axis < 16; ++axis) {
    names += fmt::format("'x{}',", axis);
    means += fmt::format("'0.3*x{} + 0.1*x{}',", axis, (axis + 2) % 16);
  }
  const auto sixteen = [](const char* even, const char* odd) {
    return fmt::format("{}", fmt::join(std::vector(8, fmt::format("{}, {}", even, odd)), ", "));
  };
  check_on_every_instruction_set(parse_problem(
      fmt::format("[state]\nnames = [{}]\nlower = [{}]\nupper = [{}]\ncells = [{}]\n[dynamics]\n"
                  "mean = [{}]\nstddev = [{}]\n[spec]\nkind = 'safety'\nhorizon = 2",
                  names, sixteen("-1", "-1"), sixteen("1", "1"), sixteen("2", "1"), means,
                  sixteen("0.3", "0.2")),
      "sixteen.toml"));
}

TEST_CASE("the number of threads changes no bit") {
  std::vector<Problem> problems = {reference::example("linear_4d"), reference::example("building")};
  for (std::uint32_t seed = 0; seed < 60; ++seed) problems.push_back(with_random_settings(seed));
  for (Problem& problem : problems) {
    problem.settings.threads = 1;
    const Solution alone = solved(problem);
    for (const std::size_t threads : {2U, 5U}) {
      problem.settings.threads = threads;
      CHECK(are_identical(solved(problem), alone));
    }
  }
}

}  // namespace
}  // namespace surefoot
