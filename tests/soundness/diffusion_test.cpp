#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

#include "synth/simulation/simulation.h"
#include "synth/surefoot.h"

namespace surefoot {
namespace {

double upper_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

/// That a Brownian motion from 0 stays within `z` of its final deviations, by the method of images.
double chance_in_band(double z) {
  double chance = 1;
  for (int image = 0; image < 20; ++image)
    chance -= (image % 2 == 0 ? 4 : -4) * upper_tail((2 * image + 1) * z);
  return chance;
}

/// Checks both bounds and the simulator, in its usual steps and in halved ones. Returns the bounds.
Interval check_chance(const std::string& text, double exact, std::uint64_t runs = 20000) {
  INFO(text, "\nexactly ", exact);
  const Synthesis result = synthesize(parse_problem(text, "exact.toml"));
  const Interval bounds{result.summary.initial_lower.value_or(2),
                        result.summary.initial_upper.value_or(-1)};
  CHECK(bounds.lower <= exact);
  CHECK(bounds.upper >= exact);
  const Blob blob(result.policy);
  SimulationOptions options;
  options.runs = runs;
  for (const std::size_t fineness : {1, 2}) {
    options.fineness = fineness;
    const Tally tally = simulate(ClosedLoop(result.problem, blob, options));
    const auto count = static_cast<double>(runs);
    CHECK(std::abs(static_cast<double>(tally.successes()) / count - exact) <=
          4 * std::sqrt(exact * (1 - exact) / count) + 1e-9);
  }
  return bounds;
}

TEST_CASE("a Brownian motion stays in a band as the method of images says") {
  for (const double deviation : {0.3, 0.7}) {
    for (const double period : {1.0, 0.25}) {
      for (const bool has_walls : {false, true}) {
        const double exact = chance_in_band(1 / deviation);
        const Interval bounds = check_chance(
            fmt::format(R"(state = {{names = ['x'], lower = [-{0}], upper = [{0}], cells = [{1}]}}
                           time = {{period = {2}}}
                           dynamics = {{derivative = ['0'], diffusion = [{3}]}}
                           [spec]
                           kind = 'safety'
                           avoid = [{4}]
                           duration = 1
                           initial = {{lower = [0], upper = [0]}})",
                        has_walls ? 1.5 : 1, has_walls ? 900 : 600, period, deviation,
                        has_walls ? "'abs(x) >= 1'" : ""),
            exact);
        CHECK(1 - bounds.lower <= 6 * (1 - exact));
      }
    }
  }
}

TEST_CASE("a stay holds at every instant of its time, and at none before") {
  for (const double deviation : {0.3, 0.5}) {
    for (const char* band : {"abs(x) <= 1", "x^2 <= 1"}) {
      const Interval bounds = check_chance(
          fmt::format(R"(state = {{names = ['x'], lower = [-3], upper = [3], cells = [1200]}}
                         time = {{period = 1}}
                         dynamics = {{derivative = ['0'], diffusion = [{}]}}
                         [spec]
                         kind = 'reach-avoid'
                         reach = ['{}']
                         duration = 0
                         stay = 1
                         initial = {{lower = [0], upper = [0]}})",
                      deviation, band),
          chance_in_band(1 / deviation), 5000);
      CHECK(1 - bounds.lower <= 6 * (1 - chance_in_band(1 / deviation)));
    }
  }

  // From 0, a drift carries it past the level 1 by the time 2. Reflection gives the chance that it
  // then stays above for a second, from each place.
  const double deviation = 0.45;
  double exact = 0;
  for (int part = 0; part < 4000; ++part) {
    const double above = (part + 0.5) / 1000;
    const double z = (above - 1) / (deviation * std::numbers::sqrt2);
    const double density = std::exp(-z * z / 2) / (2 * deviation * std::sqrt(std::numbers::pi));
    exact += density / 1000 *
             (1 - upper_tail((above + 1) / deviation) -
              std::exp(-2 * above / (deviation * deviation)) * upper_tail((above - 1) / deviation));
  }
  const Interval bounds =
      check_chance(R"(state = {names = ['x'], lower = [-3], upper = [12], cells = [1500]}
      time = {period = 1}
      dynamics = {derivative = ['1'], diffusion = [0.45]}
      spec = {kind = 'reach-avoid', reach = ['x >= 1'], duration = 2, stay = 1, initial = {lower = [0], upper = [0]}})",
                   exact);
  CHECK(bounds.lower > 0.5);
}

TEST_CASE("an Ornstein-Uhlenbeck process fails by touching a level that it has left again") {
  // With mean 0 it is a Brownian motion on another clock, and reflection gives its chance to reach
  // 0.
  const auto spread = [](double rate, double time) {
    return std::sqrt(std::expm1(2 * rate * time) / (2 * rate));
  };
  for (const double deviation : {0.2, 0.5}) {
    const double exact = 1 - 2 * upper_tail(1 / (deviation * spread(1, 1)));
    const Interval bounds = check_chance(
        fmt::format(R"(state = {{names = ['x'], lower = [0], upper = [4], cells = [800]}}
                       time = {{period = 1}}
                       dynamics = {{derivative = ['-x'], diffusion = [{}]}}
                       spec = {{kind = 'safety', duration = 1, initial = {{lower = [1], upper = [1]}}}})",
                    deviation),
        exact);
    CHECK(1 - bounds.lower <= 10 * (1 - exact));
  }
}

TEST_CASE("a fast process that is safe at nearly every instant is not safe at all of them") {
  // It is three deviations from the wall, and forgets its past 400 times.
  const Synthesis result = synthesize(parse_problem(R"(
      state = {names = ['x'], lower = [-0.3], upper = [0.3], cells = [60]}
      time = {period = 2}
      dynamics = {derivative = ['-200*x'], diffusion = [2]}
      spec = {kind = 'safety', duration = 2, initial = {lower = [0], upper = [0]}})",
                                                    "fast.toml"));
  const Blob blob(result.policy);
  SimulationOptions options;
  options.runs = 200;
  CHECK(simulate(ClosedLoop(result.problem, blob, options)).successes() < 20);
  CHECK(result.summary.initial_lower.value_or(1) < 0.01);
}

TEST_CASE("two axes that one noise drives move together") {
  const auto text = [](const char* reach, const char* second) {
    return fmt::format(
        R"(state = {{names = ['x', 'y'], lower = [-2, -2], upper = [2, 2], cells = [80, 80]}}
                          time = {{period = 1}}
                          dynamics = {{derivative = ['0', '0'], diffusion = [[0.2], [{}]]}}
                          [spec]
                          kind = 'mission'
                          formula = 'next goal'
                          duration = 1
                          initial = {{lower = [0.01, 0.01], upper = [0.01, 0.01]}}
                          [regions]
                          goal = '{}')",
        second, reach);
  };
  // Independent axes would get there half of the time.
  check_chance(text("x*y < 0", "0.2"), 0);
  const double exact = 1 - upper_tail(0.59 / 0.2) - upper_tail(0.61 / 0.2);
  CHECK(check_chance(text("x <= 0.6 and y <= 0.62", "-0.2"), exact).lower > 0.98);
}

TEST_CASE("a position's noise is the integral of its speed's") {
  const double exact = 1 - upper_tail(0.3 / (0.2 / std::sqrt(3.0)));
  const Interval bounds = check_chance(R"(
      state = {names = ['x', 'v'], lower = [-1, -1.5], upper = [1, 1.5], cells = [400, 150]}
      time = {period = 1}
      dynamics = {derivative = ['v', '0'], diffusion = [0, 0.2]}
      regions = {goal = 'x <= 0.3'}
      spec = {kind = 'mission', formula = 'next goal', duration = 1, initial = {lower = [0, 0], upper = [0, 0]}})",
                                       exact, 40000);
  CHECK(1 - bounds.lower <= 8 * (1 - exact));
}

TEST_CASE("until the delay is over, the input at rest and then the one before act") {
  // x is 2*0.3 + 0.7 after one period, and 1 more after the next.
  for (const char* memory : {"none", "action"}) {
    const auto chance = [&](const char* goal) {
      return fmt::format(R"(state = {{names = ['x'], lower = [-1], upper = [4], cells = [500]}}
                            input = {{names = ['u'], values = [1], rest = [2]}}
                            time = {{period = 1, delay = 0.3}}
                            dynamics = {{derivative = ['u'], stddev = 0}}
                            regions = {{goal = '{}'}}
                            solver = {{memory = '{}'}}
                            [spec]
                            kind = 'mission'
                            formula = 'next next goal'
                            duration = 2
                            initial = {{lower = [0], upper = [0]}})",
                         goal, memory);
    };
    const bool remembers = std::string(memory) == "action";
    CHECK((check_chance(chance("2.25 <= x <= 2.35"), 1, 10).lower > 0.999) == remembers);
    CHECK(check_chance(chance("1.9 <= x <= 2.7"), 1, 10).lower > 0.999);
    check_chance(chance("x <= 2.25"), 0, 10);
  }
}

TEST_CASE("to end a period a hair off the grid is a failure, though the sensor may hide it") {
  check_chance(R"(state = {names = ['x'], lower = [0], upper = [1], cells = [10]}
                  time = {period = 1}
                  dynamics = {derivative = ['-1e-13'], stddev = 0}
                  sensor = {stddev = 0.001}
                  spec = {kind = 'safety', duration = 1, initial = {lower = [0], upper = [0]}})",
               0, 10);
}

TEST_CASE("a Gaussian sensor picks the wrong action as often as its tail says") {
  // From 0.1 the input must be 1, which the policy plays from a reading of about 0 on.
  Problem problem = parse_problem(R"(
      state = {names = ['x'], lower = [-2], upper = [2], cells = [400]}
      input = {names = ['u'], values = [-1, 1]}
      dynamics = {mean = ['sign(x)*u'], stddev = 0.01}
      spec = {kind = 'reach-avoid', reach = ['x >= 0.9'], horizon = 1, initial = {lower = [0.1], upper = [0.1]}})",
                                  "sign.toml");
  const Blob blob(synthesize(problem).policy);
  double exact = 0;
  const std::vector<std::int32_t> actions = blob.actions(0);
  for (std::size_t cell = 0; cell < actions.size(); ++cell) {
    const Interval side = problem.grid.axis(0).cell(cell);
    if (actions[cell] == 1)
      exact += upper_tail((side.lower - 0.1) / 0.05) - upper_tail((side.upper - 0.1) / 0.05);
  }
  CHECK(std::abs(exact - (1 - upper_tail(2))) < 0.02);
  problem.settings.effort = 1e-3;
  problem.sensor_stddev = {0.05};
  SimulationOptions options;
  options.runs = 40000;
  const Interval seen = simulate(ClosedLoop(problem, blob, options)).interval();
  CHECK(seen.contains(exact));
  const SynthesisSummary summary = certify(problem, blob).summary;
  CHECK(summary.initial_lower.value_or(2) <= exact);
  CHECK(summary.initial_upper.value_or(-1) >= exact);
  problem.sensor_stddev = {0.01};
  CHECK(certify(problem, blob).summary.initial_lower.value_or(0) > 0.999);
}

TEST_CASE("a bound falls smoothly as a sensor's error grows from 0") {
  const auto bound = [](double error) {
    return synthesize(parse_problem(fmt::format(R"(
        state = {{names = ['x', 'y'], lower = [0, 0], upper = [3, 2], cells = [30, 20]}}
        input = {{names = ['u', 'v'], lower = [-0.4, -0.4], upper = [0.4, 0.4], points = [3, 3]}}
        dynamics = {{mean = ['x + u', 'y + v'], stddev = 0.15}}
        sensor = {{error = {}}}
        [spec]
        kind = 'reach-avoid'
        reach = ['2.2 <= x <= 2.6 and 0.4 <= y <= 0.8']
        avoid = ['1.2 <= x <= 1.8 and y <= 1']
        horizon = 14
        initial = {{lower = [0.55, 1.25], upper = [0.55, 1.25]}})",
                                                error),
                                    "yard.toml"))
        .summary.initial_lower.value_or(0);
  };
  const double exact = bound(0);
  CHECK(exact > 0.9);
  CHECK(bound(1e-6) > exact - 0.06);
  CHECK(bound(1e-3) > bound(1e-6) - 0.01);
  CHECK(bound(1e-2) > bound(1e-3) - 0.15);
  CHECK(bound(1e-1) < bound(1e-2));
}

}  // namespace
}  // namespace surefoot
