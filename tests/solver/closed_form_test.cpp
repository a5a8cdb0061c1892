#include <doctest/doctest.h>

#include <numbers>

#include "synth/formats/problem_file.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

double normal_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// Four cells of width 1 from 0.
Solution solved_on_line(const std::string& rest) {
  return solved_unrounded(parse_problem(
      "[state]\nnames = ['x']\nlower = [0]\nupper = [4]\ncells = [4]\n" + rest, "line.toml"));
}

/// The bound must lie on its own side of the exact value, and close to it.
void check_brackets(const Solution& solution, std::size_t cell, Interval exact,
                    double closeness = 1e-8) {
  CAPTURE(cell);
  CHECK(solution.lower[cell] <= exact.lower);
  CHECK(solution.lower[cell] > exact.lower - closeness);
  CHECK(solution.upper[cell] >= exact.upper);
  CHECK(solution.upper[cell] < exact.upper + closeness);
}

TEST_CASE("at horizon 0 the bounds are the labels, on and off the grid lines") {
  const std::string dynamics = "[dynamics]\nmean = ['x']\nstddev = [1]\n[spec]\nhorizon = 0\n";
  const Solution reach =
      solved_on_line(dynamics + "kind = 'reach-avoid'\nreach = [{lower = [1.5], upper = [3]}]");
  CHECK(reach.lower == std::vector{0.0, 0.0, 1.0, 0.0});
  CHECK(reach.upper == std::vector{0.0, 1.0, 1.0, 0.0});
  CHECK(reach.policy.layers() == 0);
  const Solution safety =
      solved_on_line(dynamics + "kind = 'safety'\navoid = [{lower = [1.5], upper = [3]}]");
  CHECK(safety.lower == std::vector{1.0, 0.0, 0.0, 1.0});
  CHECK(safety.upper == std::vector{1.0, 1.0, 0.0, 1.0});
}

TEST_CASE("at horizon 1 one target cell gets the least and the greatest Gaussian mass") {
  const Solution solution = solved_on_line(
      "[dynamics]\nmean = ['x + 0.5']\nstddev = [0.8]\n[spec]\nhorizon = 1\n"
      "kind = 'reach-avoid'\nreach = [{lower = [3], upper = [4]}]");
  const auto mass = [](double mean) {
    return normal_below((4 - mean) / 0.8) - normal_below((3 - mean) / 0.8);
  };
  for (const double cell : {0.0, 1.0, 2.0}) {
    check_brackets(solution, static_cast<std::size_t>(cell), {mass(cell + 0.5), mass(cell + 1.5)});
  }
}

TEST_CASE("a system that forgets its state stays safe with a power of one step's chance") {
  const Solution solution = solved_unrounded(parse_problem(
      "[state]\nnames = ['x', 'y']\nlower = [-1, -2]\nupper = [1, 2]\ncells = [5, 30]\n"
      "[[dynamics]]\nweight = 0.25\nmean = ['0', '1']\nstddev = [0.5, 1]\n"
      "[[dynamics]]\nweight = 0.75\nmean = ['0.5', '0']\nuniform = [1, 1]\n"
      "[spec]\nkind = 'safety'\nhorizon = 3",
      "forgetful.toml"));
  const double step =
      0.25 * (2 * normal_below(2) - 1) * (normal_below(1) - normal_below(-3)) + 0.75 * 0.75;
  check_brackets(solution, 17, {std::pow(step, 3), std::pow(step, 3)});
}

TEST_CASE("an adversary picks the worst disturbance, and minimize picks the other action") {
  const std::string problem =
      "[input]\nnames = ['u']\nvalues = [[1], [3]]\n"
      "[disturbance]\nnames = ['w']\nlower = [-0.25]\nupper = [0.25]\n"
      "[dynamics]\nmean = ['u + w']\nstddev = [1]\n[spec]\nhorizon = 1\n"
      "kind = 'reach-avoid'\nreach = [{lower = [3], upper = [4]}]\n";
  const auto mass = [](double mean) { return normal_below(4 - mean) - normal_below(3 - mean); };
  const Solution most = solved_on_line(problem);
  CHECK(most.policy.layer(0)[0] == 1);
  check_brackets(most, 0, {mass(2.75), mass(3.25)});
  const Solution least = solved_on_line(problem + "objective = 'minimize'");
  CHECK(least.policy.layer(0)[0] == 0);
  check_brackets(least, 0, {mass(0.75), mass(1.25)});
}

TEST_CASE("without a horizon, repeated draws succeed with the odds of winning to losing") {
  const std::string problem =
      "[dynamics]\nmean = ['2']\nstddev = [1]\n[spec]\nhorizon = 'infinite'\n"
      "kind = 'reach-avoid'\nreach = [{lower = [3], upper = [4]}]\n[solver]\n";
  const double win = normal_below(2) - normal_below(1);
  const double exact = win / (win + 2 * normal_below(-2));
  const Solution settled = solved_on_line(problem);
  CHECK(settled.converged);
  CHECK(settled.policy.layers() == 1);
  check_brackets(settled, 0, {exact, exact}, 1e-6);
  const Solution stopped = solved_on_line(problem + "max_sweeps = 3");
  CHECK_FALSE(stopped.converged);
  check_brackets(stopped, 0, {exact, exact}, 0.5);
}

TEST_CASE("without a horizon, a tie is never broken towards waiting") {
  // Action 0 stays in its cell for ever, and so ties with action 1 once that is worth 1.
  for (const char* settings :
       {"ties = 'nominal'", "ties = 'first'", "tolerance = 0.1", "refine = 2"}) {
    INFO(std::string(settings));
    const Solution solution = solved_on_line(
        std::string("[input]\nnames = ['u']\nvalues = [[0], [1]]\n[dynamics]\n"
                    "mean = ['(1 - u)*(1.5 + (x - 1.5)/8) + u*3.5']\nuniform = [0.1]\n[spec]\n"
                    "horizon = 'infinite'\nkind = 'reach-avoid'\n"
                    "reach = [{lower = [3], upper = [4]}]\n[solver]\n") +
        settings);
    CHECK(solution.policy.layer(0)[1] == 1);
    CHECK(solution.summary.mean_lower > 1 - 1e-9);
  }
}

TEST_CASE("sweeps stop at a fixed point, and the last layer serves the earlier steps") {
  const Solution solution = solved_on_line(
      "[input]\nnames = ['u']\nvalues = [[1.5], [3.5]]\n[dynamics]\nmean = ['u']\nstddev = [0]\n"
      "[spec]\nhorizon = 100000\nkind = 'reach-avoid'\nreach = [{lower = [3], upper = [4]}]");
  CHECK(solution.sweeps < 10);
  CHECK(solution.policy.layers() == 1);
  check_brackets(solution, 0, {1, 1});
}

}  // namespace
}  // namespace surefoot
