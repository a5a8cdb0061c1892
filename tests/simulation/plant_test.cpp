#include "synth/simulation/plant.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include "synth/formats/problem_file.h"

namespace surefoot::testing {
namespace {

/// Without noise, on [-4, 4] squared. `spec` follows the keys of a safety goal.
Problem plane_flow(const std::string& derivative, double period, const std::string& spec = "",
                   const std::string& state = "") {
  return parse_problem(
      "[state]\nnames = ['x', 'y']\nlower = [-4, -4]\nupper = [4, 4]\ncells = [8, 8]\n" + state +
          "\n[time]\nperiod = " + std::to_string(period) + "\n[dynamics]\nderivative = [" +
          derivative + "]\nstddev = 0\n[spec]\nkind = 'safety'\nhorizon = 1\n" + spec,
      "plane.toml");
}

std::optional<Ending> ending_from(const Problem& problem, std::vector<double> state) {
  Randomness randomness(1, 0);
  return Plant(problem).travel(state, 0, randomness);
}

}  // namespace

TEST_CASE("a flow ends where its closed form does") {
  const auto check = [](const Problem& problem, std::vector<double> state, double x, double y) {
    Randomness randomness(1, 0);
    Plant(problem).advance(state, 0, randomness);
    CHECK(std::abs(state[0] - x) < 1e-4);
    CHECK(std::abs(state[1] - y) < 1e-4);
  };
  check(plane_flow("'-x', '-50*y'", 2), {3, 3}, 3 * std::exp(-2), 0);
  check(plane_flow("'y', '-x'", 5), {2, 0}, 2 * std::cos(5), -2 * std::sin(5));
  // Within the period the equations see y run on past its seam.
  check(plane_flow("'y', '2'", 1, "", "periodic = ['y']"), {-3, 3}, 1, -3);
}

TEST_CASE("friction stops a state, and sliding along its jump takes no endless time") {
  const Problem problem = plane_flow("'y', '-sign(y)'", 3);
  std::vector<double> state = {0, 1};
  Randomness randomness(1, 0);
  Plant(problem).advance(state, 0, randomness);
  CHECK(std::abs(state[0] - 0.5) < 0.02);
  CHECK(std::abs(state[1]) < 0.02);
}

TEST_CASE("no wall is thin enough for a path to jump") {
  for (const std::string wall :
       {"{lower = [0.123, -1], upper = [0.1230001, 1]}", "'abs(x - 0.3*y - 0.1) <= 1e-7 and y < 1'",
        "'hypot(x - 0.77, y) <= 1e-4'"}) {
    CAPTURE(wall);
    const Problem problem = plane_flow("'6', '0'", 1, "avoid = [" + wall + "]");
    CHECK((ending_from(problem, {-3, 0}) == Ending::hit_avoid));
    CHECK_FALSE(ending_from(problem, {-3, 1.001}).has_value());
  }
  const Problem ring = plane_flow("'1', '0'", 2, "avoid = [{lower = [4.5, -1], upper = [4.6, 1]}]",
                                  "periodic = ['x']");
  CHECK((ending_from(ring, {3, 0}) == Ending::hit_avoid));
  CHECK_FALSE(ending_from(ring, {2.4, 0}).has_value());
}

TEST_CASE("an orbit fails if it leaves the grid and comes back, as does one that blows up") {
  const Problem circles = plane_flow("'y', '-x'", 2 * M_PI);
  CHECK((ending_from(circles, {2.829, 2.829}) == Ending::left_grid));  // A radius of 4.0008.
  CHECK_FALSE(ending_from(circles, {2.828, 2.828}).has_value());
  CHECK((ending_from(plane_flow("'x^2', '0'", 1), {2, 0}) == Ending::left_grid));
}

TEST_CASE("a disturbance switches within a period, and sits at its extremes too") {
  const Problem problem =
      plane_flow("'w', '0'", 1, "[disturbance]\nnames = ['w']\nlower = [-1]\nupper = [1]");
  Interval reached;
  int turned_back = 0;
  for (std::uint64_t run = 0; run < 200; ++run) {
    Randomness randomness(1, run);
    std::vector<double> state = {0, 0};
    std::vector<Waypoint> path;
    Plant(problem).travel(state, 0, randomness, &path);
    reached = {std::min(reached.lower, state[0]), std::max(reached.upper, state[0])};
    const auto is_farther = [&](const Waypoint& point) {
      return std::abs(point.state[0]) > std::abs(state[0]) + 0.1;
    };
    turned_back += std::ranges::any_of(path, is_farther) ? 1 : 0;
  }
  CHECK(reached.lower == doctest::Approx(-1));
  CHECK(reached.upper == doctest::Approx(1));
  CHECK(turned_back > 5);
}

TEST_CASE("a sensor errs within its bounds, at random and at both extremes") {
  const Problem problem = plane_flow("'0', '0'", 1, "[sensor]\nerror = [0.25, 0]");
  std::set<float> readings;
  for (std::uint64_t run = 0; run < 100; ++run) {
    Randomness randomness(1, run);
    std::vector<float> measured(2);
    Plant(problem).measure(std::vector{1.0, 0.7}, randomness, measured);
    readings.insert(measured[0]);
    CHECK(measured[1] == 0.7F);
  }
  CHECK(*readings.begin() == 0.75F);
  CHECK(*readings.rbegin() == 1.25F);
  CHECK(readings.size() > 20);
}

TEST_CASE("a stiff flow ends where its closed form does, and is judged on the way") {
  // y follows x = 3 exp(-t) within a nanosecond.
  const std::string derivative = "'-x', '1e9*(x - y)'";
  const Problem problem = plane_flow(derivative, 1);
  std::vector<double> state = {3, -2};
  Randomness randomness(1, 0);
  Plant(problem).advance(state, 0, randomness);
  CHECK(std::abs(state[0] - 3 * std::exp(-1.0)) < 1e-3);
  CHECK(std::abs(state[1] - 3 * std::exp(-1.0)) < 1e-3);
  CHECK(ending_from(plane_flow(derivative, 1, "avoid = ['hypot(x - 2, y - 2) < 0.01']"), {3, -2}) ==
        Ending::hit_avoid);
  CHECK_FALSE(
      ending_from(plane_flow(derivative, 1, "avoid = ['hypot(x - 2, y - 2.1) < 0.01']"), {3, -2}));
}

}  // namespace surefoot::testing
