#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <random>

#include "synth/encoding/encode.h"
#include "synth/model/edge_choice.h"
#include "synth/simulation/simulation.h"
#include "synth/surefoot.h"
#include "tests/solver/comparison.h"
#include "tests/soundness/random_task.h"

namespace surefoot {
namespace {

/// Steps of whole cells, with next to no noise, keep a start that is beside a grid line beside one.
struct LatticeTask {
  explicit LatticeTask(std::uint32_t seed) : random(seed) {
    origin = pick<double>({0, -2, 0.1, 50000});
    width = pick<double>({0.25, 0.3});
    const auto line = [&](int index) { return fmt::format("({} + {}*{})", origin, index, width); };
    const auto side = [&](const char* state, int first, int last) {
      return fmt::format("{} {} {} {} {}", line(first), pick({"<", "<="}), state, pick({"<", "<="}),
                         line(last));
    };
    const std::string goal =
        pick<std::string>({"kind = 'reach-avoid'\nreach = ['a']",
                           "kind = 'reach-avoid'\nreach = ['a', 'c']\navoid = ['b']",
                           "kind = 'safety'\navoid = ['a', 'b']",
                           "kind = 'mission'\nformula = 'eventually (a and eventually b)'",
                           "kind = 'mission'\nformula = 'not c until a'",
                           "kind = 'mission'\nformula = 'eventually always a'"});
    const std::string periodic = pick({"", "", "'x'"});
    const bool has_sensor = random() % 6 == 0;
    const bool is_plain =
        !has_sensor && periodic.empty() && goal.find("mission") == std::string::npos;
    text = fmt::format(
        "state = {{names = ['x', 'y'], lower = [{0}, {0}], upper = ['{1}', '{1}'], cells = 12, "
        "periodic = [{2}]}}\n",
        origin, line(12), periodic);
    text += fmt::format("input = {{names = ['u', 'v'], values = {}}}\n",
                        pick({"[[2, 0], [-2, 0], [0, 2], [0, -2], [0, 0]]",
                              "[[3, 2], [-3, 2], [0, -3]]", "[[2, 0]]"}));
    text += fmt::format("dynamics = {{mean = ['{0}', 'y + {1}*v'], ",
                        random() % 3 == 0
                            ? fmt::format("if(x < {}, {} + {}*u, x)", line(6), line(4), width)
                            : fmt::format("x + {}*u", width),
                        width);
    text += fmt::format("{} = {}}}\n", pick({"stddev", "uniform"}),
                        pick({"0", "1e-9", "1e-7", "0.004", "['1e-9 + 0.01*max(0, v)', 0.02]"}));
    text +=
        fmt::format("solver = {{{}, refine = {}}}\n",
                    is_plain ? pick({"engine = 'tensor'", "engine = 'frontier'", "method = 'imdp'"})
                             : "engine = 'frontier'",
                    pick({1, 1, 2}));
    text += "[regions]\n";
    for (const auto& region :
         {std::array{'a' + 0, 6, 11, 4, 12}, {'b', 0, 3, 7, 12}, {'c', 2, 6, 0, 3}}) {
      const std::string across = side("x", region[1], region[2]);
      text +=
          fmt::format("{:c} = '{} and {}'\n", region[0], across, side("y", region[3], region[4]));
    }
    text += fmt::format("[spec]\n{}\nhorizon = 5\nobjective = '{}'\n", goal,
                        pick({"maximize", "maximize", "minimize"}));
    if (has_sensor) text += "[sensor]\nerror = [0, 0.01]\n";
  }

  template <class Value>
  Value pick(std::initializer_list<Value> values) {
    return values.begin()[random() % values.size()];
  }

  std::vector<double> start(const Grid& grid) {
    std::vector<double> state;
    for (const Axis& axis : grid.axes()) {
      const double edge = axis.edges()[random() % 13];
      const double x =
          edge + pick({0.0, 0.0, 1e-9, -1e-9, 2e-8 * edge, -2e-8 * edge, 8e-8 * edge, width / 2});
      state.push_back(std::clamp(x, axis.range().lower, axis.range().upper));
    }
    return state;
  }

  std::mt19937 random;
  double origin;
  double width;
  std::string text;
};

TEST_CASE("runs that stay beside grid lines contradict no bound, however the edges are shifted") {
  int telling = 0;
  const std::uint64_t seeds = 2 * testing::number_from_environment("SUREFOOT_SEEDS", 250);
  for (std::uint32_t seed = 0; seed < seeds; ++seed) {
    LatticeTask lattice(seed);
    INFO("seed ", seed, "\n", lattice.text);
    Problem problem = parse_problem(lattice.text, "lattice.toml");
    EdgeShifts shifts = seed % 3 == 0 ? EdgeShifts() : choose_edge_shifts(problem);
    if (seed % 6 == 0 && problem.sensor_error.empty()) {
      for (const Axis& axis : problem.grid.axes()) {
        std::vector<std::int8_t>& lines = shifts.emplace_back();
        while (lines.size() < 13) lines.push_back(lattice.pick<std::int8_t>({-1, 0, 1}));
        if (axis.is_periodic()) lines.back() = lines.front();
      }
    }
    const Solution solution =
        solve(abstract_with(problem, Readout(problem, shifts), {}), solver_options(problem));
    const Blob blob(encode(problem, solution));
    for (int trial = 0; trial < 25; ++trial) {
      const std::vector<double> start = lattice.start(problem.grid);
      problem.spec.initial = {{start[0], start[0]}, {start[1], start[1]}};
      const Interval certified = initial_bounds(problem, solution).value_or(Interval());
      if (certified.lower < 0.5 && certified.upper > 0.5) continue;
      const Tally tally =
          simulate(ClosedLoop(problem, blob, {.runs = 60, .from = start, .threads = 1}));
      INFO(fmt::format("from {}, {} of 60 runs succeed; certified {} to {}, stored {} to {}",
                       fmt::join(start, ","), tally.successes(), certified.lower, certified.upper,
                       tally.certified().lower, tally.certified().upper));
      CHECK(certified.lower <= tally.interval().upper);
      CHECK(certified.upper >= tally.interval().lower);
      CHECK(tally.consistent());
      if (certified.lower > 0.9 && tally.arrivals().value_or(Arrivals{0, 0, 1}).most > 0) ++telling;
    }
  }
  CHECK(telling > 500);
}

TEST_CASE("the chance of a false `reached` is taken off the bound, and not much more") {
  for (const char* engine : {"tensor", "frontier"}) {
    for (const bool is_uniform : {false, true}) {
      // The first step ends round the face, and a second is sure to arrive. Floats are 1/256 apart,
      // so the chip stops short in the last 1/512.
      const Problem problem = parse_problem(fmt::format(R"toml(
state = {{names = ['x'], lower = [50000], upper = [50016], cells = 16}}
dynamics = {{mean = ['if(x < 50004, 50010, 50013)'], {} = 0.1}}
solver = {{engine = '{}'}}
spec = {{kind = 'reach-avoid', reach = ['x >= 50010'], horizon = 2}})toml",
                                                        is_uniform ? "uniform" : "stddev", engine),
                                            "hop.toml");
      const double within = 1.0 / 512 / 0.1;
      const double misread = (is_uniform ? within : std::erf(within / std::numbers::sqrt2)) / 2;
      const Solution solution = solve(abstract_with(problem, Readout(problem, {}), {}));
      CHECK(solution.lower[1] <= 1 - misread);
      CHECK(solution.lower[1] >= 1 - 1.1 * misread);
      CHECK(solved(problem).lower[1] > 1 - 1e-6);
    }
  }
}

TEST_CASE("a start on an open face is driven into the region, and one beside a closed face too") {
  for (const std::string face : {"x > 1", "x >= 1"}) {
    for (const char* periodic : {"", "'x'"}) {
      for (const char* solver : {"", "refine = 2", "max_bytes = 800", "engine = 'frontier'"}) {
        for (const char* goal :
             {"kind = 'reach-avoid', reach = ['a']", "kind = 'mission', formula = 'eventually a'",
              "kind = 'reach-avoid', reach = ['a'], objective = 'minimize'"}) {
          const double start = face == "x > 1" ? 1 : 1 - 1e-9;
          const std::string text = fmt::format(R"toml(
state = {{names = ['x'], lower = [-2], upper = [3], cells = 20, periodic = [{0}]}}
input = {{names = ['u'], values = [0.8, 1]}}
dynamics = {{mean = ['x + u'], stddev = 0.05}}
regions = {{a = '{1}'}}
solver = {{{2}}}
spec = {{{3}, horizon = 3, initial = {{lower = [{4}], upper = [{4}]}}}})toml",
                                               periodic, face, solver, goal, start);
          INFO(text);
          const Synthesis result = synthesize(parse_problem(text, "face.toml"));
          REQUIRE(!result.policy.empty());
          const Blob blob(result.policy);
          CHECK(blob.decide(std::array{1.0F}, 0).action.has_value());
          CHECK(blob.decide(std::array{1.1F}, 0).outcome == Outcome::reached);
          CHECK(simulate(ClosedLoop(result.problem, blob)).successes() == SimulationOptions().runs);
          CHECK(result.summary.initial_lower.value_or(0) > 0.999);
        }
      }
    }
  }
}

TEST_CASE("a state that stands still may start where the grid ends, whose float is beyond it") {
  const Synthesis result = synthesize(parse_problem(R"toml(
state = {names = ['g'], lower = [0.7], upper = [1.7], cells = 10}
input = {names = ['u'], values = [0, 1]}
time = {period = 0.25}
dynamics = {derivative = ['0'], stddev = 0}
spec = {kind = 'safety', horizon = 20, initial = {lower = [0.7], upper = [1.7]}})toml",
                                                    "still.toml"));
  CHECK(result.summary.initial_lower.value_or(0) > 0.999);
  const Blob blob(result.policy);
  for (const float end : {0.7F, 1.7F}) CHECK(blob.decide(std::array{end}, 0).action.has_value());
}

TEST_CASE("a cart may start all but at rest on either end of the grid") {
  for (const char* start : {"0, 1e-9", "4, -1e-9"}) {
    const Problem problem = parse_problem(fmt::format(R"toml(
state = {{names = ['x', 'v'], lower = [0, -2], upper = [4, 2], cells = [40, 40]}}
input = {{names = ['a'], values = [-1, 0, 1]}}
time = {{period = 0.5}}
dynamics = {{derivative = ['v', 'a'], stddev = 0.005}}
spec = {{kind = 'reach-avoid', reach = ['1.5 <= x <= 2.5'], horizon = 12, initial = {{lower = [{0}], upper = [{0}]}}}})toml",
                                                      start),
                                          "rest.toml");
    // One push takes it 25 deviations from the end.
    CHECK(synthesize(problem).summary.initial_lower.value_or(0) > 0.999);
  }
}

TEST_CASE("floats that are half a cell apart are paid for, with the advice to move the origin") {
  const Problem problem = parse_problem(R"toml(
state = {names = ['y'], lower = [5e6], upper = [5000016], cells = 16}
input = {names = ['u'], values = [-2, 2]}
dynamics = {mean = ['y + u'], stddev = 0.1}
spec = {kind = 'reach-avoid', reach = ['y >= 5000010'], horizon = 12, initial = {lower = [5000001.9], upper = [5000001.9]}})toml",
                                        "far.toml");
  // After four steps the mean is 0.1 short of the face and the deviation 0.2. The chip stops in the
  // last 0.25, which holds Phi(0.5) - Phi(-0.75) = 0.4648.
  CHECK(synthesize(problem).summary.initial_lower.value_or(1) <= 1 - 0.4648);
  CHECK(rounding_warnings(problem).at(0).find("move the origin") != std::string::npos);
}

TEST_CASE("rounding costs a problem with ordinary noise next to nothing") {
  for (const char* name : {"car_parking", "delivery"}) {
    const Problem problem = example_problem(name);
    CHECK(choose_edge_shifts(problem).empty());
    CHECK(distance(solved(problem).lower, solved_unrounded(problem).lower) < 1e-4);
  }
}

}  // namespace
}  // namespace surefoot
