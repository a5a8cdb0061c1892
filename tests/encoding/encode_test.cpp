#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "synth/encoding/layer_stream.h"
#include "synth/encoding/rounding.h"
#include "synth/formats/problem_file.h"
#include "synth/solver/solver.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "tests/encoding/given_policy.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

void check_decodes_entry_by_entry(const Problem& problem, const Solution& solution) {
  const Blob blob(encode(problem, solution));
  const std::vector<Label> labels = Judge(problem, problem.grid).labels();
  const std::uint32_t horizon = blob.policy().horizon();
  for (std::uint32_t step = 0; step < horizon; ++step) {
    const std::vector<Action> layer = solution.policy.layer(
        std::min<std::size_t>(horizon - 1 - step, solution.policy.layers() - 1));
    std::vector<std::int32_t> expected(layer.begin(), layer.end());
    for (std::size_t cell = 0; cell < labels.size(); ++cell) {
      if (!labels[cell].needs_action()) expected[cell] = -1;
    }
    REQUIRE(blob.actions(step) == expected);
  }
}

TEST_CASE("a decoded table equals the solver's entry by entry") {
  for (const char* name : {"car_parking", "building", "switched"}) {
    const Problem problem = example_problem(name);
    check_decodes_entry_by_entry(problem, solved(problem));
  }
}

TEST_CASE("random tables decode to what was encoded") {
  std::mt19937 random(3);
  for (int trial = 0; trial < 150; ++trial) {
    CAPTURE(trial);
    std::vector<std::size_t> shape(1 + random() % 4);
    std::vector<std::size_t> periods;
    std::vector<double> corner;
    for (std::size_t& cells : shape) {
      cells = 1 + random() % (shape.size() < 3 ? 40 : 7);
      periods.push_back(1 + random() % 12);
      corner.push_back(static_cast<double>(1 + random() % 8) / 8);
    }
    const std::size_t actions = 1 + random() % (trial % 10 == 0 ? 700 : 6);
    const std::size_t layers = 1 + random() % 5;
    const std::size_t layer_weight = random() % 3;
    const std::size_t calm = 1 + random() % 400;
    const Problem problem = problem_on(
        Box(shape.size(), {0, 1}), shape, actions,
        fmt::format("kind = 'safety'\nhorizon = {}\navoid = [{{lower = [{}], upper = [{}]}}]",
                    layers + trial % 2, fmt::join(std::vector(shape.size(), 0), ","),
                    fmt::join(corner, ",")));
    const auto pattern = [&](std::size_t layer, std::size_t cell) {
      std::size_t sum = layer * layer_weight + (random() % calm == 0 ? random() : 0);
      const std::vector<std::size_t> at = problem.grid.coordinates(cell);
      for (std::size_t axis = 0; axis < at.size(); ++axis) sum += at[axis] / periods[axis];
      return sum % actions;
    };
    check_decodes_entry_by_entry(problem, given_solution(problem, layers, pattern));
  }
}

TEST_CASE("a table too large to search decodes too, with or without blocks to share") {
  const Problem problem =
      problem_on({{0, 1}, {0, 1}}, {1201, 1199}, 5,
                 "kind = 'safety'\nhorizon = 3\navoid = [{lower = [0, 0], upper = [0.3, 0.3]}]");
  Solution solution = given_solution(
      problem, 3, [](auto layer, auto cell) { return (layer + cell % 1199 / 100) % 5; });
  std::mt19937 random(4);
  for (double& lower : solution.lower) lower = static_cast<double>(random() % 49000) / 65536;
  check_decodes_entry_by_entry(problem, solution);
  const Blob blob(encode(problem, solution));
  CHECK(blob.table_bytes().actions < 3 * problem.grid.cells() * 3 / 8 / 10);
  CHECK(blob.table_bytes().bounds < 2 * problem.grid.cells() + 1000);
  for (std::size_t cell = 0; cell < problem.grid.cells(); cell += 101) {
    CHECK(blob.bounds(blob.state_in(cell)).lower ==
          std::floor(solution.lower[cell] * 65535) / 65535);
  }
}

TEST_CASE("axes and steps that don't matter take no space") {
  const Problem problem =
      problem_on({{0, 1}, {0, 1}}, {40, 30}, 256, "kind = 'safety'\nhorizon = 9");
  const auto by_row = [](auto, auto cell) { return 200 + cell / 30; };
  const Blob blob(encode(problem, given_solution(problem, 9, by_row)));
  CHECK(blob.table_bytes().actions == 40 + 2);  // A byte a row, and the spare word.
}

TEST_CASE("what the solver left in cells that need no action plays no part") {
  Yard yard;
  const std::vector<std::uint8_t> expected = encode(yard.problem, yard.solution);
  yard.solution.policy = given_solution(yard.problem, 3, [](auto layer, auto cell) {
                           return cell < 4 || cell >= 476 ? 19 : Yard::action(layer, cell);
                         }).policy;
  CHECK(encode(yard.problem, yard.solution) == expected);
}

TEST_CASE("the greatest number of actions leaves room for the two labels") {
  Yard yard;
  std::vector<std::vector<double>> rows(limits::actions);
  for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = {static_cast<double>(k)};
  yard.problem.inputs = Inputs({"u"}, rows);
  check_decodes_entry_by_entry(yard.problem, given_solution(yard.problem, 1, [](auto, auto cell) {
                                 return limits::actions - 1 - cell * 99;
                               }));
}

TEST_CASE("sizes past the format's are refused before any work") {
  CHECK_THROWS_WITH_AS(pack_streaming({{1U << 27U}, 1U << 27U, 33, nullptr}),
                       doctest::Contains("fewer cells or a shorter horizon"), InputError);
  CHECK_THROWS_WITH_AS(PackedTable().add_level((1U << 28U) + 1, 65536, 0),
                       doctest::Contains("allows 512"), InputError);
  Problem huge = problem_on({{0, 1}, {0, 1}}, {16384, 16385}, 1, "kind = 'safety'\nhorizon = 1");
  CHECK_THROWS_WITH_AS(require_storable(huge), doctest::Contains("need 513 MiB"), InputError);
  huge.settings.max_bytes = 1000000;
  CHECK_NOTHROW(require_storable(huge));
}

TEST_CASE("bounds are rounded outwards, by less than one part") {
  for (int parts = 0; parts <= 65535; ++parts) {
    const double nearest = parts / 65535.0;
    for (const double p : {std::nextafter(nearest, 0.0), nearest, std::nextafter(nearest, 1.0)}) {
      // The fused product is exact in its sign.
      const double excess = std::fma(p, 65535, -parts);
      REQUIRE(quantize_down(p) == parts - (excess < 0 ? 1 : 0));
      REQUIRE(quantize_up(p) == parts + (excess > 0 ? 1 : 0));
    }
  }
  CHECK(quantize_down(NAN) == 0);
  CHECK(quantize_up(NAN) == 65535);
  CHECK(decimal_down(0.99999) == "0.9999");
  CHECK(decimal_up(0.00001) == "0.0001");
  CHECK(decimal_down(1) == "1.0000");
  CHECK(decimal_up(0) == "0.0000");
}

TEST_CASE("a refined cell stores the least lower and the greatest upper bound of its block") {
  const Problem problem = problem_on({{0, 1}, {0, 1}}, {2, 2}, 1, "kind = 'safety'\nhorizon = 0");
  Solution solution = given_solution(problem, 0, nullptr);
  solution.grid = problem.grid.refined(std::vector<std::size_t>{2, 3});
  solution.lower.assign(24, 0.5);
  solution.upper.assign(24, 0.5);
  solution.lower[1 * 6 + 3] = 0;
  solution.upper[2 * 6 + 2] = 1;
  const double below = 32767 / 65535.0;
  const double above = 32768 / 65535.0;
  const Blob blob(encode(problem, solution));
  CHECK(blob.cell_bounds() ==
        std::vector<Interval>{{below, above}, {0, above}, {below, 1}, {below, above}});
  CHECK(blob.analysis().refine == std::vector<std::size_t>{2, 3});
}

TEST_CASE("a blob keeps the bounds that were asked for, and promises nothing for the others") {
  Yard yard;
  const auto bounds = [&](StoredBounds stored) {
    const Blob blob(encode(yard.problem, yard.solution, {stored}));
    const Interval result = blob.bounds(blob.state_in(100));
    CHECK(blob.has_lower() == (result.lower > 0));
    CHECK(blob.has_upper() == (result.upper < 1));
    return result;
  };
  CHECK(bounds(StoredBounds::none) == Interval{0, 1});
  CHECK(bounds(StoredBounds::optimized) == Interval{10000 / 65535.0, 1});
  yard.problem.spec.objective = Objective::minimize;
  CHECK(bounds(StoredBounds::optimized) == Interval{0, 49152 / 65535.0});
}

TEST_CASE("many equal layers and one other take hardly more room than two, and read back") {
  using Shape = std::vector<std::size_t>;
  for (const Shape& shape : {Shape{1}, {37}, {21, 13}, {1500, 1430}}) {
    const Problem problem =
        problem_on(Box(shape.size(), {0, 1}), shape, 5, "kind = 'safety'\nhorizon = 90");
    const auto table = [](std::size_t which, std::size_t cell) {
      return (cell * cell / 97 % 1013 / 200 + which) % 5;
    };
    const auto encoded = [&](std::size_t layers) {
      Solution solution = given_solution(problem, 2, table);
      std::vector packed(layers - 1, solution.policy.packed().front());
      packed.push_back(solution.policy.packed().back());
      solution.policy = Schedule(problem.grid.cells(), packed);
      return Blob(encode(problem, solution, {StoredBounds::none}));
    };
    const Blob blob = encoded(61);
    CHECK(blob.bytes().size() < encoded(2).bytes().size() * 3 / 2 + 100);
    for (const std::uint32_t step : {0, 29, 30, 89}) {
      const std::vector<std::int32_t> actions = blob.actions(step);
      std::size_t wrong = 0;
      for (std::size_t cell = 0; cell < actions.size(); ++cell)
        wrong += std::cmp_equal(actions[cell], table(step < 30 ? 1 : 0, cell)) ? 0 : 1;
      CHECK(wrong == 0);
    }
  }
}

}  // namespace
}  // namespace surefoot
