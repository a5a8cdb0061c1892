#include "synth/simulation/simulation.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "tests/simulation/policies.h"

namespace surefoot::testing {
namespace {

double normal_below(double x) { return 0.5 * std::erfc(-x / std::sqrt(2.0)); }

Tally runs_from(const Problem& problem, double start, std::uint32_t max_steps = 100) {
  const Blob blob = synthesized(problem);
  SimulationOptions options;
  options.runs = 40000;
  options.from = {start};
  options.max_steps = max_steps;
  return simulate(ClosedLoop(problem, blob, options));
}

Tally tally_of(std::initializer_list<std::pair<Ending, int>> counts, Interval bounds) {
  Tally tally;
  for (const auto& [ending, count] : counts) {
    for (int run = 0; run < count; ++run) tally.add(ending, bounds);
  }
  return tally;
}

}  // namespace

TEST_CASE("Clopper-Pearson intervals match the closed forms and the tables") {
  CHECK(clopper_pearson(0, 20, 0.95).lower == 0);
  CHECK(clopper_pearson(0, 20, 0.95).upper == doctest::Approx(1 - std::pow(0.025, 1.0 / 20)));
  CHECK(clopper_pearson(20, 20, 0.95).lower == doctest::Approx(std::pow(0.025, 1.0 / 20)));
  CHECK(clopper_pearson(20, 20, 0.95).upper == 1);
  CHECK(clopper_pearson(5, 10, 0.95).lower == doctest::Approx(0.187086));
  CHECK(clopper_pearson(5, 10, 0.95).upper == doctest::Approx(0.812914));
}

TEST_CASE("runs contradict a bound on either side, and undecided ones contradict neither") {
  const auto half = {std::pair{Ending::reached, 500}, {Ending::hit_avoid, 500}};
  CHECK(tally_of(half, {0.52, 0.53}).consistent());
  CHECK_FALSE(tally_of(half, {0.7, 1}).consistent());
  CHECK_FALSE(tally_of(half, {0, 0.3}).consistent());
  CHECK(tally_of({{Ending::undecided, 1000}}, {1, 1}).consistent());
  CHECK(tally_of({{Ending::undecided, 1000}}, {0, 0}).consistent());
}

TEST_CASE("one step succeeds as often as its distribution says") {
  const std::pair<const char*, double> cases[] = {
      {"[dynamics]\nmean = ['x']\nstddev = ['2*abs(x)']", normal_below(1.3) - normal_below(0.2)},
      {"[dynamics]\nmean = ['x']\nuniform = [2]", 1.1 / 4},
      {"[disturbance]\nnames = ['w']\nlower = [0]\nupper = [2.5]\n"
       "[dynamics]\nmean = ['x + w']\nstddev = [0]",
       1.1 / 2.5},
      {"[[dynamics]]\nweight = '0.5 + x/10'\nmean = ['1']\nuniform = [0.1]\n"
       "[[dynamics]]\nweight = '0.5 - x/10'\nmean = ['0']\nstddev = [1]",
       0.55 + 0.45 * (normal_below(1.8) - normal_below(0.7))}};
  for (const auto& entry : cases) {
    const std::string dynamics = entry.first;
    CAPTURE(dynamics);
    const std::string tables = dynamics +
                               "\n[spec]\nkind = 'reach-avoid'\nhorizon = 1\n"
                               "reach = [{lower = [0.7], upper = [1.8]}]";
    const Tally tally = runs_from(problem_on_a_line(tables), 0.5);
    CHECK(tally.interval().contains(entry.second));
    CHECK(tally.interval().width() < 0.03);
    CHECK(tally.consistent());
  }
}

TEST_CASE("safety is judged at every step, and leaving the grid fails") {
  const Problem problem = problem_on_a_line(
      "[dynamics]\nmean = ['0']\nuniform = [5]\n"
      "[spec]\nkind = 'safety'\nhorizon = 3\navoid = [{lower = [1.1], upper = [2.1]}]");
  const Tally tally = runs_from(problem, 0);
  CHECK(tally.interval().contains(0.7 * 0.7 * 0.7));
  CHECK(tally.count(Ending::stayed_safe) == tally.successes());
  const auto failures = [&](Ending ending) { return static_cast<double>(tally.count(ending)); };
  CHECK(failures(Ending::left_grid) / failures(Ending::hit_avoid) ==
        doctest::Approx(2).epsilon(0.1));
  CHECK(runs_from(problem, 1.2).count(Ending::hit_avoid) == 40000);
}

TEST_CASE("an infinite horizon is cut off, and the runs that are left count for neither side") {
  const Problem problem = problem_on_a_line(
      "[dynamics]\nmean = ['0']\nuniform = [4]\n[spec]\nkind = 'reach-avoid'\n"
      "horizon = 'infinite'\nreach = [{lower = [2], upper = [4]}]");
  const Tally cut = runs_from(problem, 0, 2);
  CHECK(cut.success_rate() == doctest::Approx(1 - 0.75 * 0.75).epsilon(0.01));
  CHECK(cut.count(Ending::undecided) == cut.runs() - cut.successes());
  CHECK(cut.certified().lower > 0.99);
  CHECK(cut.consistent());
  CHECK(runs_from(problem, 0, 1000).successes() == 40000);
}

TEST_CASE("a start on a face of the avoid set fails, and one on the reach set's succeeds") {
  const Problem problem = problem_on_a_line(
      "[dynamics]\nmean = ['3']\nstddev = [0.1]\n[spec]\nkind = 'reach-avoid'\nhorizon = 1\n"
      "avoid = [{lower = [-1], upper = [1]}]\nreach = [{lower = [-3], upper = [-2]}]");
  for (const double face : {-1, 1})
    CHECK(runs_from(problem, face).count(Ending::hit_avoid) == 40000);
  for (const double face : {-3, -2}) CHECK(runs_from(problem, face).successes() == 40000);
  CHECK(runs_from(problem, std::nextafter(1.0, 2.0)).count(Ending::out_of_time) == 40000);
}

TEST_CASE("the runtime gets the nearest float, even if that lies in another cell") {
  const Problem problem = small_parking();
  const Blob blob = synthesized(problem);
  SimulationOptions options;
  options.from = {-0.3, 0.1};  // A grid line, which -0.3F is below.
  std::vector<float> given;
  const Controller listener = [&](std::span<const float> state, std::uint32_t /*step*/) {
    given.assign(state.begin(), state.end());
    return Decision();
  };
  CHECK(ClosedLoop(problem, blob, options).record(0, listener).ending == Ending::no_action);
  CHECK(given == std::vector{-0.3F, 0.1F});
}

TEST_CASE("the time to arrive is geometric where each step has the same chance") {
  const Problem problem = problem_on_a_line(
      "[dynamics]\nmean = ['0']\nuniform = [4]\n[spec]\nkind = 'reach-avoid'\n"
      "horizon = 'infinite'\nreach = [{lower = [2], upper = [4]}]");
  const Arrivals steps = runs_from(problem, 0, 1000).arrivals().value_or(Arrivals());
  CHECK(steps.least == 1);
  CHECK(steps.median == 3);  // 0.75^2 > 0.5 > 0.75^3.
  CHECK(steps.mean == doctest::Approx(4).epsilon(0.02));
}

TEST_CASE("the seed decides the result, and the threads don't") {
  const Problem problem = small_parking();
  const Blob blob = synthesized(problem);
  const auto result = [&](std::uint64_t seed, std::size_t threads) {
    SimulationOptions options;
    options.seed = seed;
    options.threads = threads;
    const Tally tally = simulate(ClosedLoop(problem, blob, options));
    return std::pair(tally.successes(), tally.certified().lower);
  };
  CHECK((result(7, 1) == result(7, 3)));
  CHECK((result(7, 1) != result(8, 1)));
}

TEST_CASE("runs start in the free cells, or else in the initial box") {
  Problem problem = small_parking();
  const Blob blob = synthesized(problem);
  std::vector<int> starts(problem.grid.cells());
  for (const Trajectory& run : first_runs(ClosedLoop(problem, blob), 500)) {
    ++starts[problem.grid.locate(run.front()).value_or(0)];
    CHECK(run.size() >= 2);
    CHECK(run.size() <= 4);
  }
  CHECK(std::ranges::count(starts, 0) == 4 + 2);  // The cells to reach and to avoid.

  problem.spec.initial = Box{{-0.1, 0.1}, {0.25, 0.25}};
  for (const Trajectory& run : first_runs(ClosedLoop(problem, blob), 50)) {
    CHECK(std::abs(run[0][0]) <= 0.1);
    CHECK(run[0][1] == 0.25);
  }
}

TEST_CASE("bounds that the policy file leaves out are computed again") {
  const Problem problem = small_parking();
  const Blob whole = synthesized(problem);
  const Blob bare = synthesized(problem, {StoredBounds::none});
  const Interval stored = simulate(ClosedLoop(problem, whole)).certified();
  const Interval again = simulate(ClosedLoop(problem, bare)).certified();
  CHECK(stored.lower > 0.3);
  CHECK(again.lower == doctest::Approx(stored.lower));
  CHECK(again.upper == doctest::Approx(stored.upper));
}

}  // namespace surefoot::testing
