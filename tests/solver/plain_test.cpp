#include <doctest/doctest.h>

#include <numbers>

#include "tests/reference/plain_sensor.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

reference::Bounds plain_bounds(const std::string& text, const reference::PolicyFunction& policy) {
  const Problem problem = parse_problem(text, "test.toml");
  reference::PlainSolver plain(problem, reference::exact);
  plain.abstract();
  return reference::follow(plain, policy);
}

TEST_CASE("the plain solver gives a mission its closed form, to the last digits") {
  // Each mode aims at its region, and has one try.
  const reference::Bounds bounds =
      plain_bounds(R"toml(
state = { names = ["x"], lower = [-12], upper = [12], cells = [24] }
input = { names = ["u"], values = [-3, 3] }
dynamics = { mean = ["u"], stddev = 1 }
regions = { a = "-4 <= x <= -2", b = "1 <= x <= 5" }
spec = { kind = "mission", formula = "next (a and next b)", horizon = 2 })toml",
                   [](std::size_t remaining, std::size_t) { return remaining == 1 ? 0U : 1U; });
  const double truth = std::erf(1 / std::numbers::sqrt2) * std::erf(2 / std::numbers::sqrt2);
  CHECK(std::abs(bounds.lower[12] - truth) < rounding_error);
  CHECK(std::abs(bounds.upper[12] - truth) < rounding_error);
}

TEST_CASE("the plain solver counts a wall on the way against the lower bound only") {
  const reference::Bounds bounds = plain_bounds(R"toml(
state = { names = ["x"], lower = [0], upper = [8], cells = [8] }
time = { period = 1 }
dynamics = { derivative = ["2.5"], uniform = 0.1 }
spec = { kind = "safety", avoid = ["1.5 <= x <= 1.501"], horizon = 1 })toml",
                                                [](std::size_t, std::size_t) { return 0U; });
  CHECK(distance(bounds.lower, {0, 0, 1, 1, 1, 0, 0, 0}) < rounding_error);
  CHECK(distance(bounds.upper, {1, 1, 1, 1, 1, 1, 0, 0}) < rounding_error);
}

TEST_CASE("the plain sensor reads across a seam, and not beyond an end") {
  Problem problem;
  problem.grid = Grid({Axis("x", {0, 4}, 4), Axis("a", {0, 10}, 10, true)});
  const Box corner = {{0, 1}, {0, 0.5}};
  CHECK(reference::measured_cells(problem, corner) == std::vector<std::size_t>{0});
  problem.sensor_error = {0.1, 1.2};
  CHECK(reference::measured_cells(problem, corner) ==
        std::vector<std::size_t>{0, 1, 8, 9, 10, 11, 18, 19});
}

}  // namespace
}  // namespace surefoot
