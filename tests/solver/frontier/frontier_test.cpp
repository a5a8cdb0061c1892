#include <doctest/doctest.h>
#include <fmt/format.h>

#include <barrier>
#include <numbers>
#include <thread>

#include "synth/formats/problem_file.h"
#include "synth/solver/initial.h"
#include "tests/reference/random_problem.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

Problem for_frontier(Problem problem) {
  problem.settings.engine = Engine::frontier;
  return problem;
}

/// How far the bounds are from those that the plain solver gives the same policy: inside, at most,
/// and outside.
Interval departure(const Problem& problem) {
  reference::PlainSolver plain(problem, reference::exact);
  plain.abstract();
  const Solution fast = solved_unrounded(problem);
  const reference::Bounds followed = reference::follow(plain, as_function(fast.policy));
  return {overreach(fast, followed), shortfall(fast, followed)};
}

Problem carousel(double deviation, int cells) {
  return parse_problem(fmt::format(R"toml(
state = {{ names = ["r", "a"], lower = [0, "-pi"], upper = [1, "pi"], periodic = ["a"], cells = [8, {}] }}
input = {{ names = ["u"], values = [-1.3, 0.4, 7] }}
dynamics = {{ mean = ["0.6*r + 0.21", "a + u + r"], stddev = [0.07, {}] }}
[spec]
kind = "reach-avoid"
reach = [{{ lower = [0, 2.2], upper = [1, 4.1] }}]
avoid = [{{ lower = [0.7, -1], upper = [1, 0.3] }}]
horizon = 4)toml",
                                   cells, deviation),
                       "carousel.toml");
}

TEST_CASE("the frontier engine finds the plain solver's optimum") {
  for (std::uint32_t seed = 0; seed < 40; ++seed) {
    INFO("seed ", seed, "\n", reference::random_problem_text(seed));
    const Problem problem = for_frontier(reference::random_problem(seed));
    const Interval off = departure(problem);
    CHECK(off.lower <= rounding_error);
    CHECK(off.upper < 1e-5);
    const Solution fast = solved_unrounded(problem);
    const Solution dense = solved_unrounded(reference::random_problem(seed));
    const bool maximize = problem.spec.objective == Objective::maximize;
    CHECK(distance(maximize ? fast.lower : fast.upper, maximize ? dense.lower : dense.upper) <
          1e-5);
  }
}

TEST_CASE("whatever the frontier engine skips is charged to the safe side of both bounds") {
  for (std::uint32_t seed = 0; seed < 20; ++seed) {
    INFO("seed ", seed, "\n", reference::random_problem_text(seed));
    Problem problem = for_frontier(reference::random_problem(seed));
    if (problem.grid.cells() > 100) continue;
    problem.settings.require = 0.5;
    problem.spec.horizon = 50;
    if (problem.grid.cells() < 30) problem.settings.refine = {2};
    CHECK(departure(problem).lower <= rounding_error);
  }
}

TEST_CASE("joined ends agree with the plain solver, also for windows wider than the axis") {
  for (const double deviation : {0.05, 0.4, 3.0}) {
    for (const int cells : {5, 24}) {
      CAPTURE(deviation);
      const Interval off = departure(carousel(deviation, cells));
      CHECK(off.lower <= rounding_error);
      CHECK(off.upper < 1e-5);
    }
  }
}

TEST_CASE("stopping early charges the steps that remain") {
  // Each step draws the state anew, and stays within 5.5 deviations.
  const double truth = std::pow(std::erf(5.5 / std::numbers::sqrt2), 20000);
  const Problem problem = parse_problem(R"toml(
state = { names = ["x"], lower = [-5.5], upper = [5.5], cells = [11] }
dynamics = { mean = ["0"], stddev = 1 }
spec = { kind = "safety", horizon = 20000, initial = { lower = [0], upper = [0] } }
solver = { engine = "frontier", require = 0.99 })toml",
                                        "test.toml");
  const Solution solution = solved(problem);
  CHECK(solution.sweeps < 100);
  CHECK(solution.lower[5] <= truth);
  CHECK(solution.lower[5] > truth - 0.004);
  CHECK(solution.upper[5] >= truth);
}

TEST_CASE("no wall is thin enough to jump, and no orbit may dip off the grid") {
  const auto crossing = [](const char* avoid) {
    return from_start(fmt::format(R"toml(
state = {{ names = ["x"], lower = [0], upper = [4], cells = [40] }}
time = {{ period = 1 }}
dynamics = {{ derivative = ["3"], stddev = 0.01 }}
spec = {{ kind = "reach-avoid", reach = ["x >= 3"], avoid = ["{}"], horizon = 1, initial = {{ lower = [0.55], upper = [0.55] }} }})toml",
                                  avoid));
  };
  CHECK(crossing("x <= 0.1").lower > 0.999);
  CHECK(crossing("2.01 <= x <= 2.0100001").lower == 0);

  // A whole turn of radius 1 ends where it began.
  const auto orbit = [](double floor) {
    return from_start(fmt::format(R"toml(
state = {{ names = ["x", "y"], lower = [-1.5, {}], upper = [1.5, 1.5], cells = [60, 60] }}
time = {{ period = "2*pi" }}
dynamics = {{ derivative = ["-y", "x"], stddev = 0.001 }}
spec = {{ kind = "safety", horizon = 1, initial = {{ lower = [1, 0], upper = [1, 0] }} }})toml",
                                  floor));
  };
  CHECK(orbit(-1.5).lower > 0.999);
  CHECK(orbit(-0.95).lower == 0);
}

TEST_CASE("a sensor's error lets an adversary pick the action of a neighbouring cell") {
  // Only the action that points to the middle stays on the grid.
  const auto near = [](double start, double error) {
    return from_start(fmt::format(R"toml(
state = {{ names = ["x"], lower = [-1], upper = [1], cells = [20] }}
input = {{ names = ["u"], values = [-1, 1] }}
dynamics = {{ mean = ["if(x*u < 0.005, 0.55, 5)"], stddev = 0.01 }}
sensor = {{ error = [{1}] }}
spec = {{ kind = "safety", horizon = 1, initial = {{ lower = [{0}], upper = [{0}] }} }})toml",
                                  start, error))
        .lower;
  };
  CHECK(std::min(near(-0.15, 0), near(0.15, 0)) > 0.999);
  // Both starts may be measured as 0.
  CHECK(std::min(near(-0.15, 0.16), near(0.15, 0.16)) == 0);
  CHECK(std::min(near(-0.75, 0.16), near(0.75, 0.16)) > 0.999);
}

TEST_CASE("safety for ever holds on the set that the controller can't be pushed out of") {
  // With 2 x + u + w, |u| <= 1 and |w| <= 0.2, that set is |x| <= 0.8.
  const Solution solution = solved(parse_problem(R"toml(
state = { names = ["x"], lower = [-2], upper = [2], cells = [200] }
input = { names = ["u"], values = [-1, -0.5, 0, 0.5, 1] }
dynamics = { mean = ["2*x + u"], uniform = 0.2 }
spec = { kind = "safety", horizon = "infinite" })toml",
                                                 "test.toml"));
  for (std::size_t cell = 0; cell < 200; ++cell) {
    const double away = std::abs(solution.grid.axis(0).cell(cell).middle());
    if (away < 0.76) CHECK(solution.lower[cell] == 1);
    if (away > 0.8) CHECK(solution.lower[cell] == 0);
  }
}

TEST_CASE("threads, processes and a resumed state change no bit of a frontier solution") {
  Problem problem = carousel(0.02, 600);
  problem.settings.require = 0.9;
  for (const bool has_sensor : {false, true}) {
    if (has_sensor) problem.sensor_error = {0, 0.01};
    const Abstraction abstraction = abstract(problem);
    SolverOptions options;
    options.threads = 1;
    const Solution alone = solve(abstraction, options);

    std::barrier meeting(2);
    std::array<std::span<double>, 2> offers;
    const auto as_rank = [&](std::size_t rank) {
      SolverOptions own = options;
      own.cluster = {rank, 2, [&, rank](std::span<double> numbers) {
                       offers[rank] = numbers;
                       meeting.arrive_and_wait();
                       const std::vector other(offers[1 - rank].begin(), offers[1 - rank].end());
                       meeting.arrive_and_wait();
                       for (std::size_t k = 0; k < other.size(); ++k) numbers[k] += other[k];
                     }};
      return solve(abstraction, own);
    };
    std::jthread second([&] { as_rank(1); });
    CHECK(are_identical(as_rank(0), alone));
    second.join();

    options.threads = 3;
    CHECK(are_identical(solve(abstraction, options), alone));

    SolverState saved;
    options.resume = [](SolverState&) {};
    options.after_sweep = [&](const SolverState& state) {
      if (state.sweeps != 2) return;
      saved = {state.stage,
               state.converged,
               state.sweeps,
               0,
               TensorMemory(state.least_success.size()),
               TensorMemory(state.least_failure.size()),
               TensorMemory(state.nominal.size()),
               state.actions,
               state.policy};
      std::ranges::copy(state.least_success.span(), saved.least_success.data());
      std::ranges::copy(state.least_failure.span(), saved.least_failure.data());
      std::ranges::copy(state.nominal.span(), saved.nominal.data());
    };
    solve(abstraction, options);
    options.after_sweep = nullptr;
    options.resume = [&](SolverState& state) { state = std::move(saved); };
    CHECK(are_identical(solve(abstraction, options), alone));
  }
}

}  // namespace
}  // namespace surefoot
