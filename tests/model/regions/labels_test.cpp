#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>
#include <random>

#include "synth/dynamics/table_dynamics.h"
#include "synth/model/regions/labels.h"
#include "synth/model/warnings.h"
#include "tests/model/square_problem.h"

namespace surefoot {
namespace {

/// A letter per cell and a space per value of x. R, A: inside reach, avoid. r, a: overlapping one.
std::string picture(const Problem& problem) {
  std::string text;
  for (const Label label : Judge(problem, problem.grid).labels()) {
    if (text.size() % 5 == 4) text += ' ';
    text += label.reached()                         ? 'R'
            : label.violated()                      ? 'A'
            : label.pessimistic == Verdict::failure ? 'a'
            : label.optimistic == Verdict::success  ? 'r'
                                                    : '.';
  }
  return text;
}

TEST_CASE("a shared face is an overlap only where there may be no noise") {
  const Region reach = {{{1, 2}, {0, 1}}};
  const Region avoid = {{{1, 2}, {2, 3}}, {{4, 9}, {-HUGE_VAL, 0.5}}};
  CHECK(picture(square_problem(reach, avoid, {1, 1})) == ".... R.A. .... ....");
  CHECK(picture(square_problem(reach, avoid, {1, 0})) == ".... RrAa .... ....");
  CHECK(picture(square_problem(reach, avoid, {0, 1})) == ".... R.A. r.a. a...");
}

TEST_CASE("a spread of 0 inside the regions does not make their faces count") {
  Problem problem = square_problem({{{1, 2}, {0, 1}}}, {{{1, 2}, {2, 3}}}, {1, 1});
  std::vector<Interval> spreads(32, Interval{0.5, 1});
  const auto picture_with_filler_in = [&](std::size_t cell) {
    spreads[2 * cell] = spreads[2 * cell + 1] = {0, 1};
    problem.dynamics[0].spread.function =
        std::make_shared<TableDynamics>(problem.grid, 0, std::vector(1, spreads));
    return picture(problem);
  };
  CHECK(picture_with_filler_in(4) == ".... R.A. .... ....");
  CHECK(picture_with_filler_in(6) == ".... R.A. .... ....");
  CHECK(picture_with_filler_in(15) == ".... RrAa rraa ....");
}

TEST_CASE("a cell may lie inside a union and in no box alone") {
  Region reach = {{{0, 1.5}, {0, 1}}, {{1.5, 2.5}, {0, 0.4}}, {{1.2, 2.5}, {0.4, 1}}};
  CHECK(picture(square_problem(reach, {}, {1, 1})) == "R... R... r... ....");
  reach[1][1].upper = 0.399;
  CHECK(picture(square_problem(reach, {}, {1, 1})) == "R... r... r... ....");
}

TEST_CASE("labels are the worst and the best verdict over each cell") {
  // Box ends are multiples of 1/4, so the multiples of 1/8 meet every case, edges included.
  std::mt19937 random(4);
  const auto region = [&] {
    Region boxes(random() % 9, Box(2));
    for (Box& box : boxes) {
      for (Interval& side : box) {
        side.lower = static_cast<double>(random() % 21) / 4 - 1;
        side.upper = side.lower + static_cast<double>(1 + random() % 10) / 4;
      }
    }
    return boxes;
  };
  const auto rank = [](Verdict verdict) {
    return verdict == Verdict::failure ? -1 : static_cast<int>(verdict);
  };
  for (int trial = 0; trial < 400; ++trial) {
    const Problem problem = square_problem(region(), trial % 3 == 0 ? Region{} : region(),
                                           {trial % 2 == 0 ? 0.0 : 1, trial % 4 < 2 ? 0.0 : 1});
    const Grid grid = problem.grid.refined(std::vector<std::size_t>{trial % 5 == 0 ? 2U : 1U, 1});
    const Judge judge(problem, grid);
    std::vector<int> worst(grid.cells(), 1);
    std::vector<int> best(grid.cells(), -1);
    for (int i = 0; i <= 32; ++i) {
      for (int j = 0; j <= 32; ++j) {
        const std::array state = {i / 8.0, j / 8.0};
        const std::size_t cell = grid.locate(state).value_or(0);
        worst[cell] = std::min(worst[cell], rank(judge.verdict(state)));
        best[cell] = std::max(best[cell], rank(judge.verdict(state)));
      }
    }
    const std::vector<Label> labels = judge.labels();
    for (std::size_t cell = 0; cell < grid.cells(); ++cell) {
      CHECK(rank(labels[cell].pessimistic) == worst[cell]);
      // Where the avoid set hides the reach set, the optimistic label may be too hopeful.
      CHECK(rank(labels[cell].optimistic) >= best[cell]);
      if (worst[cell] >= 0 || best[cell] < 0) CHECK(rank(labels[cell].optimistic) == best[cell]);
    }
    CHECK(judge.verdict(std::array{4.1, 1.0}) == Verdict::failure);
  }
}

TEST_CASE("a reach set that holds no cell is warned of until the grid is refined") {
  Problem problem = square_problem({{{0.5, 1.5}, {0.5, 1.5}}}, {}, {1, 1});
  REQUIRE(warnings(problem).size() == 1);
  CHECK(warnings(problem)[0].starts_with("no cell lies wholly inside the reach set"));
  problem.settings.refine = {2};
  CHECK(warnings(problem).empty());
  problem.spec.avoid = {{{0, 1}, {5, 6}}};
  REQUIRE(warnings(problem).size() == 1);
  CHECK(warnings(problem)[0].starts_with("spec.avoid[0] lies outside the grid: on 'y'"));
}

}  // namespace
}  // namespace surefoot
