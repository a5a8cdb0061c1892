#include <doctest/doctest.h>
#include <fmt/core.h>

#include <numbers>

#include "synth/guarantee/hidden_faces.h"
#include "synth/guarantee/start_rules.h"
#include "tests/formats/robot_file.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

TEST_CASE("a start on a line or a point that no cell's label shows loses the bound at stake") {
  const auto from = [](const Problem& problem, double x, double y, double a = 0) {
    const BoundsByCell cells{problem.grid, [](std::size_t) { return Interval{0.25, 0.75}; }};
    return StartRules(problem, problem.grid, {}).bounds(cells, Box{{x, x}, {y, y}, {a, a}});
  };
  constexpr Interval kept = {0.25, 0.75};
  constexpr Interval worse = {0, 0.75};
  constexpr Interval better = {0.25, 1};
  CHECK(from(reaching("'x < 2 or x > 2'"), 2, 1.2) == worse);
  CHECK(from(reaching("'x < 2 or x > 2'"), 1.5, 1) == kept);
  CHECK(from(reaching("'0 < x < 2'"), 0, 1) == worse);
  CHECK(from(reaching("'0 < x < 2'"), 2, 1) == kept);
  CHECK(from(reaching("'x >= 4'"), 4, 1) == better);
  CHECK(from(reaching("'abs(a) < pi'"), 1, 1, std::numbers::pi) == worse);
  CHECK(from(reaching("'max(abs(x - 1), abs(y - 1)) <= 0'"), 1, 1) == better);
  CHECK(from(reaching("'x <= 2'", "avoid = 'x < 2'"), 2, 1) == better);
  CHECK(from(robot({{"", "avoid = 'y <= 0'"}}), 1, 0) == worse);
  CHECK(from(robot({{"", "avoid = '2 <= x <= 2'"}}), 2, 3.3) == worse);
  const Problem round =
      reaching("'hypot(x - 3, y - 1) <= 0.5 and a > 0'", "avoid = 'x + y >= 6 or x <= 1'");
  CHECK(hidden_faces(round, round.grid, Readout(round, {})).empty());
}

TEST_CASE("a start on a face, or one whose float lies in another cell, gets the worse bound") {
  const auto hop = [](const char* goal, double start, int refine = 1) {
    return from_start(fmt::format(R"toml(
state = {{ names = ["x"], lower = [0], upper = [10], cells = [10] }}
dynamics = {{ mean = ["x + 3"], stddev = 0.1 }}
solver = {{ refine = {2} }}
spec = {{ kind = "reach-avoid", {0}, horizon = 1, initial = {{ lower = [{1}], upper = [{1}] }} }})toml",
                                  goal, start, refine));
  };
  const char* past_wall = R"(reach = ["x >= 6"], avoid = ["2 <= x <= 4"])";
  CHECK(hop(past_wall, 4).lower == 0);
  CHECK(hop(past_wall, 4.5).lower > 0.999);
  const char* shun = R"(objective = "minimize", reach = ["2 <= x <= 4"])";
  CHECK(hop(shun, 4).upper == 1);
  CHECK(hop(shun, 4.5).upper < 0.001);

  // The grid takes the target to begin at 4, which is just short of it. The chip must act there.
  const char* shifted = "reach = [{ lower = [4.000000000000001], upper = [5] }]";
  CHECK(hop(shifted, 4).lower == 0);
  shifted = "reach = [{ lower = [4.500000000000001], upper = [10] }]";
  CHECK(hop(shifted, 3.7, 2).lower > 0.999);

  // The float nearest to 0.7 is below it, and the one nearest to 0.3 above.
  const Grid grid({Axis("x", {0, 1}, 10)});
  CHECK(start_cells(grid, {{0.7 + 1e-9, 0.75}}).cells == std::vector<std::size_t>{6, 7});
  CHECK(start_cells(grid, {{0.25, 0.3 - 1e-9}}).cells == std::vector<std::size_t>{2, 3});
  CHECK(start_cells(Grid({Axis("x", {0, 0.3}, 3)}), {{0.3, 0.3}}).leaves_grid);
  const Grid ring({Axis("a", {0, 8}, 8, true)});
  CHECK(start_cells(ring, {{7.5, 9.5}}).cells == std::vector<std::size_t>{0, 1, 7});
  CHECK(start_cells(ring, {{0, 0.5}}).cells == std::vector<std::size_t>{0, 7});
}

}  // namespace
}  // namespace surefoot
