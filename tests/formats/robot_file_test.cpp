#include "tests/formats/robot_file.h"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "synth/model/flow.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/labels.h"
#include "synth/model/warnings.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

constexpr double pi = std::numbers::pi;

/// The first state's rate at (x, y, 0) under the input 1.
double rate(const Problem& problem, double x, double y = 0) {
  std::array<double, 3> rates{};
  problem.dynamics[0].mean.function->flow()->derivative(
      {std::array{x, y, 0.0}, 1, std::array{1.0}, {}}, rates);
  return rates[0];
}

std::vector<Label> labels_of(const Problem& problem) {
  return Judge(problem, problem.grid).labels();
}

bool warns(const Problem& problem, const std::string& part) {
  return std::ranges::any_of(warnings(problem), [&](const std::string& message) {
    return message.find(part) != std::string::npos;
  });
}

TEST_CASE("a duration is rounded up for safety and down otherwise, forgiving rounding error") {
  const Edits safety = {{"reach-avoid", "safety"}, {"reach =", "avoid ="}};
  CHECK(robot({}, {.duration = 0.3}).spec.horizon == 3U);
  CHECK(robot({}, {.duration = 0.39}).spec.horizon == 3U);
  CHECK(robot(safety, {.duration = 0.31}).spec.horizon == 4U);
  CHECK(robot(safety, {.period = 0.02, .duration = 0.14}).spec.horizon == 7U);
  CHECK(robot({}, {.horizon = 7U}).spec.horizon == 7U);
  CHECK(robot({{"duration = 2", "horizon = '0.3/period'"}}).spec.horizon == 3U);
  CHECK_FALSE(robot({{"duration = 2", "duration = 'infinite'"}}).spec.horizon);
}

TEST_CASE("parameters and the period may use each other, and follow what is overridden") {
  const Edits edits = {{"0.1\n", "['1/hz', 0.5]\n"},
                       {"cos(a)", "gain"},
                       {"[8, 8, 8]", "'auto'"},
                       {"", "[parameters]\nhalf = 'period/2'\nhz = 4\ngain = 'hz*half'"}};
  const Problem open = robot(edits);
  CHECK(open.choices.cells);
  CHECK(open.choices.periods == std::vector{0.25, 0.5});
  CHECK(rate(with_period(open, 0.25), 0) == 0.5);
  CHECK(with_period(open, 0.25).spec.horizon == 8U);
  const Problem fixed = robot(edits, {.period = 2, .cells = {5}, .parameters = {{"hz", 3}}});
  CHECK_FALSE(fixed.choices.any());
  CHECK(fixed.grid.cells() == 125);
  CHECK(rate(fixed, 0) == 3);
  CHECK(rate(with_period(fixed, 4), 0) == 6);
  check_refusal([&] { robot(edits, {.parameters = {{"gian", 1}}}); }, "did you mean 'gain'?");
}

TEST_CASE("a derivative may be given by matrices") {
  const Problem problem =
      robot({{R"x(["cos(a)", "sin(a)", "u"])x",
              "{ A = [[2, 3, 0], [0, 0, 0], [0, 0, 0]], B = [[5], [0], [0]], c = [7, 0, 0] }"}});
  CHECK(rate(problem, 10, 100) == 332);
}

TEST_CASE("functions and conditions have their usual values") {
  for (const auto& [formula, value] : std::vector<std::pair<std::string, double>>{
           {"mod(-x, 2) + 10*mod(x, -2)", -9},
           {"sign(-x) + floor(-x/2)", -3},
           {"hypot(x, y) + pow(y, 0.5)", 7},
           {"asin(x/6) + acos(x/6)", pi / 2},
           {"cosh(x)^2 - sinh(x)^2", 1},
           {"if(1 < x <= 3 < y, 1, 0)", 1},
           {"if(x > 3 or not y >= 4 and x < 9, 1, 0)", 0},
           {"if(x < 9 or x > 9 and y > 9, 1, 0)", 1},
           {"if(x > y and log(x - y) < 1, sqrt(x - y), 2)", 2},
           {"if(0 > 0, 1/0, x)", 3}}) {
    const std::string& text = formula;
    CAPTURE(text);
    CHECK(rate(robot({{"cos(a)", text}}), 3, 4) == doctest::Approx(value));
  }
}

TEST_CASE("no new word is taken from a file that uses it as a name") {
  const auto old_file = [](const std::string& mean, const std::string& cells) {
    return fingerprint(parse_problem(
        "parameters = { period = 2, sign = 3, if = 5, and = 7, or = 11, not = 13, auto = 4 }\n"
        "state = { names = ['x'], lower = [0], upper = [1], cells = " +
            cells +
            " }\n"
            "spec = { kind = 'safety', horizon = 1 }\n"
            "dynamics = { stddev = 1, mean = ['" +
            mean + "'] }",
        "a.toml"));
  };
  CHECK(old_file("not - x*period + sign*x/if - and/x + or*x", "'auto'") ==
        old_file("13 - x*2 + 3*x/5 - 7/x + 11*x", "4"));
}

TEST_CASE("problems keep the fingerprints that the first release's `inspect` printed") {
  const auto print = [](const std::string& example, std::uint32_t horizon) {
    return fingerprint(read_problem(SUREFOOT_SOURCE_DIR "/synth/examples/" + example + ".toml",
                                    {.horizon = horizon, .cells = {2}}));
  };
  CHECK(print("switched", 1) == 0x238a112518ef8386U);
  CHECK(print("drone_in_wind", 1) == 0x74ec4919dd4454eeU);
  CHECK(print("cartpole_physics", 10) == 0x6fb1575672451cf7U);
}

TEST_CASE("definitions and regions that use each other twice over stay small") {
  std::string tables = "[definitions]\nd0 = 'x'\n";
  for (int k = 1; k <= 300; ++k) tables += fmt::format("d{0} = '(d{1} + d{1})/2'\n", k, k - 1);
  tables += "[regions]\nr0 = 'd300 <= 1'\n";
  for (int k = 1; k <= 60; ++k)
    tables += fmt::format("r{0} = 'r{1} and y < 2 or r{1}'\n", k, k - 1);
  const Problem problem = robot({{"cos(a)", "if(r60, d300, -1)"}, {"x >= 3", "r60"}, {"", tables}});
  CHECK(rate(problem, 0.75) == 0.75);
  CHECK(rate(problem, 2) == -1);
  CHECK(labels_of(problem).front().reached());
  CHECK(labels_of(problem).back() == Label());
}

TEST_CASE("a condition that spells a box is that box") {
  const Problem box = reaching("{ lower = [1, 2, -inf], upper = [2, inf, inf] }");
  for (const std::string text : {"1 <= x <= 2 and y >= 2", "abs(x - 1.5) <= 0.5 and not y < 2",
                                 "not (x < 1 or 2 < x or -y > -2)", "max((2*x - 3)^2, 3 - y) <= 1",
                                 "x/2 >= 0.5 and x + 1 <= 3 and y >= 2 and a >= -pi"}) {
    CAPTURE(text);
    CHECK(fingerprint(reaching("'" + text + "'")) == fingerprint(box));
  }
  const Problem open = reaching("'1 < x < 2 and y > 2'");
  CHECK(labels_of(open) == labels_of(box));
  CHECK(Judge(open, open.grid).verdict(std::array{1.0, 3.0, 0.0}) == Verdict::open);
  CHECK(Judge(box, box.grid).verdict(std::array{1.0, 3.0, 0.0}) == Verdict::success);
}

TEST_CASE("a box may lie across the seam, and a condition sees the state wrapped") {
  const std::vector<Label> across =
      labels_of(reaching("{ lower = [0, 0, '3*pi/4'], upper = [4, 4, '5*pi/4'] }"));
  for (std::size_t cell = 0; cell < 8; ++cell) {
    CHECK(across[cell].reached() == (cell == 0 || cell == 7));
    CHECK((across[cell] == Label()) == (cell != 0 && cell != 7));
  }
  CHECK(labels_of(reaching("'abs(a) >= 3*pi/4'")) == across);
  const Problem half = reaching("'a >= 3*pi/4'");
  CHECK(labels_of(half)[0] == Label());
  CHECK(Judge(half, half.grid).verdict(std::array{1.0, 1.0, -3.3}) == Verdict::success);
}

TEST_CASE("avoid wins where it overlaps reach, and shapes cover a cell together") {
  const Problem problem =
      reaching("'x + y <= 4.1', 'x + y >= 3.9'", "avoid = 'hypot(x, y) <= 0.8'");
  const std::vector<Label> labels = labels_of(problem);
  CHECK(labels[0].violated());
  CHECK(labels[8] == Label{Verdict::failure, Verdict::success});
  CHECK(classify(problem.spec.reach_area(), problem.grid, Box{{1.8, 2.2}, {1.9, 2.1}, {0, 1}}) ==
        Overlap::inside);
}

TEST_CASE("what is proved of a box or a cell holds at each of its points") {
  using Truth = bool (*)(double x, double y, double a);
  static constexpr Truth in_room = [](double x, double, double a) {
    return 1 <= x && x <= 3 && (a >= 2 || a <= 4 - 2 * pi);
  };
  std::mt19937 random(7);
  const auto uniform = [&](double a, double b) {
    return std::uniform_real_distribution(a, b)(random);
  };
  for (const auto& [condition, truth] : std::vector<std::pair<std::string, Truth>>{
           {"room", in_room},
           {"not room and y > 1",
            [](double x, double y, double a) { return !in_room(x, y, a) && y > 1; }},
           {"room or x*x - x*y + y*y <= 3",
            [](double x, double y, double a) {
              return in_room(x, y, a) || x * x - x * y + y * y <= 3;
            }},
           {"a > x - 1", [](double x, double, double a) { return a > x - 1; }},
           {"min(x, 4 - y) < 1 or not abs(a + 1) <= 1.5",
            [](double x, double y, double a) { return x < 1 || y > 3 || std::abs(a + 1) > 1.5; }},
           {"mod(x, 2) < y/2",
            [](double x, double y, double) { return x - 2 * std::floor(x / 2) < y / 2; }}}) {
    const std::string& text = condition;
    CAPTURE(text);
    const Problem problem = reaching(
        "'" + text + "'", "[regions]\nroom = { lower = [1, -inf, 2], upper = [3, inf, 4] }");
    const Area area = problem.spec.reach_area();
    const Judge judge(problem, problem.grid);
    const std::vector<Label> labels = judge.labels();
    std::array<int, 3> seen{};
    for (int trial = 0; trial < 2000; ++trial) {
      const std::array point = {uniform(0, 4), uniform(0, 4), uniform(-10, 10)};
      const std::array wrapped = {point[0], point[1], std::remainder(point[2], 2 * pi)};
      const bool inside = truth(wrapped[0], wrapped[1], wrapped[2]);
      Box box;
      for (const double x : point) box.push_back({x - uniform(0, 0.4), x + uniform(0, 0.4)});
      const Overlap overlap = classify(area, problem.grid, box);
      ++seen.at(static_cast<std::size_t>(overlap));
      REQUIRE(overlap != (inside ? Overlap::outside : Overlap::inside));
      REQUIRE((judge.verdict(point) == Verdict::success) == inside);
      const Label label = labels[problem.grid.locate(point).value_or(0)];
      REQUIRE((inside ? label.optimistic == Verdict::success : !label.reached()));
      for (const auto& shape : area.shapes) REQUIRE((shape->clearance(wrapped) <= 0) == inside);
    }
    CHECK(std::ranges::min(seen) > 40);
  }
}

TEST_CASE("each new part changes the fingerprint, but no error of 0 and no unused name") {
  const std::uint64_t plain = fingerprint(robot());
  CHECK(fingerprint(robot({{"", "[sensor]\nerror = [0, 0, 0]\n[regions]\nb = 'x*y < 1'"}})) ==
        plain);
  CHECK(fingerprint(robot({{"cos(a)", "c"}, {"", "[definitions]\nc = 'cos(a)'"}})) == plain);
  CHECK(fingerprint(robot({{"stddev = 0.01", "variance = [[4, 0, 0], [0, 9, 0], [0, 0, 1]]"}})) ==
        fingerprint(robot({{"0.01", "[2, 3, 1]"}})));
  const auto mission = [](const std::string& formula, const std::string& region) {
    return Edits{{"reach-avoid", "mission"},
                 {"reach = [\"x >= 3\"]", "formula = '" + formula + "'"},
                 {"", "[regions]\nb = '" + region + "'"}};
  };
  std::vector<std::uint64_t> prints = {plain};
  for (const Edits& edits : std::vector<Edits>{{{"[\"a\"]", "[]"}},
                                               {{"0.1", "0.099"}},
                                               {{"", "[sensor]\nerror = 0.1"}},
                                               {{"x >= 3", "x > 3"}},
                                               {{"x >= 3", "x*y > 3"}},
                                               {{"x >= 3", "x*y > 4"}},
                                               {{"", "avoid = 'x*y > 3'"}},
                                               mission("eventually b", "x >= 3"),
                                               mission("always b", "x >= 3"),
                                               mission("always b", "x >= 2")}) {
    const std::uint64_t print = fingerprint(robot(edits));
    CHECK(std::ranges::count(prints, print) == 0);
    prints.push_back(print);
  }
}

TEST_CASE("a fault in a robot's file is named with its place and what to write") {
  for (const auto& fault : std::vector<std::array<std::string, 3>>{
           {"\"-pi\"", "-pi", "goes in quotes: \"-pi\""},
           {"0.1", "1/50", "goes in quotes: \"1/50\""},
           {"\"x >= 3\"", "x >= 3", "goes in quotes: \"x >= 3\""},
           {"0.1", ".5", "write .5 as 0.5"},
           {"[4, 4,", "[4., 4,", "write 4. as 4"},
           {"[8, 8, 8]", "[8 8 8]", "put commas between numbers"},
           {"0.1", "[0.1, -1]", "r.toml:11:16: time.period[1] is -1"},
           {"0.1", "'2*period'", "time.period depends on itself"},
           {"[time]\nperiod = 0.1", "", "spec.duration needs a table [time]"},
           {"duration = 2", "duration = 1e9", "r.toml:18:12: spec.duration is 1000000000, which"},
           {"", "horizon = 3", "both give the run's length"},
           {"", "[parameters]\nperiod = 1", "parameters.period has the name of time.period"},
           {"[\"a\"]", "[\"A\"]", "state.periodic[0] is 'A', which is not in state.names"},
           {"[8, 8, 8]", "[8, 'auto', 8]", "for one axis alone"},
           {"x >= 3", "x >= u", "r.toml:17:16: spec.reach[0]: unknown name 'u'; a region depends"},
           {"x >= 3", "x", "a condition is needed"},
           {"x >= 3", "x == 3", "the comparisons are"},
           {"x >= 3", "x > 3 && y > 1", "a and (b or not c)"},
           {"x >= 3", "3 < x < 2", "spec.reach[0] holds nowhere"},
           {"x >= 3", "a > 4", "wrapped into its range"},
           {"x >= 3", "sqrt(x - 2) < y", "the condition is undefined at x = "},
           {"cos(a)", "2*(x > 1)", "write if(condition, 1, 0)"},
           {"", "[definitions]\np = 'q'\nq = 1", "only those above it"},
           {"", "[definitions]\nx = 1", "definitions.x has the name of a state"},
           {"", "avoid = 'p > 1'\n[definitions]\np = 'x*u'", "'p' depends on 'u'"},
           {"", "avoid = { lower = [0, 0, 3], upper = [1, 1, -3] }", "let upper be 3.28319"},
           {"", "avoid = { lower = [0, 0, 3], upper = [1, 1, inf] }", "one infinite end"},
           {"", "initial = { lower = [0, 0, 3], upper = [1, 1, 10] }", "within one turn"},
           {"", "formula = 'a'", "goes only with kind = \"mission\""},
           {"", "[sensor]\nerror = [0, -1, 0]", "r.toml:20:13: sensor.error[1] is -1"},
           {"stddev = 0.01", "variance = [[1, 0, 0], [0.5, 1, 0], [0, 0, 1]]",
            "dynamics.variance[1][0] is not 0, but a covariance matrix must be diagonal"}}) {
    check_refusal([&] { robot({{fault[0], fault[1]}}); }, fault[2]);
  }
  check_refusal(
      [] {
        robot({{"cos(a)", "if(b, 1, 0)"}, {"", "[regions]\nb = 'a > 1'"}});
      },
      "'b' can stand only in regions");
}

TEST_CASE("a step that can jump a wall is warned of, and one that only cuts a corner is not") {
  const auto stepping = [](const std::string& avoid) {
    return robot({{R"x(derivative = ["cos(a)", "sin(a)", "u"])x", "mean = ['x + 0.7*u', 'y', 'a']"},
                  {"", "avoid = ['y >= 3.5', '" + avoid + "']"}});
  };
  CHECK(warns(stepping("1.8 <= x <= 2.2"),
              "a step of 0.7 on 'x' can jump over spec.avoid[1], which is 0.4 thick"));
  CHECK(warns(stepping("abs(x - 2 + 0.1*y) <= 0.1"), "spec.avoid[1], which is 0.2 thick"));
  CHECK(warnings(stepping("1.6 <= x <= 2.4")).empty());
  CHECK(warnings(stepping("hypot(x - 2, y - 2) <= 0.5")).empty());
  CHECK(warnings(robot({{"", "avoid = '2 <= x <= 2.001'"}})).empty());
}

TEST_CASE("cells that all touch an obstacle, a start on one, and a lack of noise are warned of") {
  CHECK(warns(robot({{"", "avoid = '1.9 <= x <= 2.1'"}}, {.cells = {2}}),
              "every cell overlaps the avoid set"));
  CHECK(warns(robot({{"", "avoid = 'x <= 1'\ninitial = { lower = [1, 1, 0], upper = [1, 1, 0] }"}}),
              "spec.initial overlaps the avoid set"));
  CHECK(warns(robot({{"", "avoid = 'hypot(x - 9, y) < 1'"}}), "spec.avoid lies outside the grid"));
  // The line x = 3 is a lower face of one box and an upper face of the other.
  const std::string corner = "'x >= 3 and y <= 1', 'x <= 3 and y >= 3'";
  CHECK(warns(robot({{"0.01", "[0, 0.01, 0.01]"}, {"\"x >= 3\"", corner}}),
              "so little noise on 'x'"));
  CHECK(warnings(robot({{"0.01", "0"}})).empty());
  CHECK(warnings(robot({{"0.01", "0"}, {"", "[sensor]\nerror = 1e-9"}})).empty());
}

}  // namespace
}  // namespace surefoot
